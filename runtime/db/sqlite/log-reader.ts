import { CHANGES_TABLE, type Changes, EVERYTHING, MAX_CHANGES_READ, MissingObject, UNREADABLE_LOG } from "../driver.js";
import type { Connection } from "./connection.js";

const LAST_CHANGE = `select coalesce(max(seq), 0) from ${CHANGES_TABLE}`;
const CHANGES_BETWEEN = `select subject from ${CHANGES_TABLE} where seq > ? and seq <= ?`;

let readersMade = 0;

function numberFrom(connection: Connection, statement: string): number {
  return connection.prepare(statement).pluck().get() as number;
}

/** Follows the change log of one file. */
export class LogReader {
  /** Part of the version, since another file may have reached the same `schema_version`. */
  private readonly serial = ++readersMade;
  private version: string | undefined;
  private dataVersion: number | undefined;
  private lastSeenChange = Number.POSITIVE_INFINITY;

  /** `data_version` moves at any commit but the connection's own, so it helps only if all reads are on one that never writes. */
  constructor(private readonly onlyReads: boolean) {}

  read(connection: Connection): Changes | undefined {
    try {
      if (this.distrustOpenTransaction(connection)) return { subjects: [EVERYTHING], version: this.version };
      const dataVersion = this.onlyReads ? numberFrom(connection, "pragma data_version") : undefined;
      if (this.onlyReads && dataVersion === this.dataVersion) return undefined;
      const subjects = this.readSubjects(connection);
      // After the log, so that it vouches for the log that was read.
      this.version = `${this.serial}.${numberFrom(connection, "pragma schema_version")}`;
      this.dataVersion = dataVersion;
      return { subjects, version: this.version };
    } catch (error) {
      const translated = connection.translate(error);
      if (translated instanceof MissingObject) return UNREADABLE_LOG;
      throw translated;
    }
  }

  /**
   * On an app's own handle a read can fall inside the app's transaction. A rollback would undo what was read and
   * hand its place in the change log to the next change, so the log is then read as if for the first time.
   */
  distrustOpenTransaction(connection: Connection): boolean {
    if (this.onlyReads || !connection.handle.inTransaction) return false;
    this.lastSeenChange = Number.POSITIVE_INFINITY;
    return true;
  }

  private readSubjects(connection: Connection): string[] {
    const seen = this.lastSeenChange;
    const last = numberFrom(connection, LAST_CHANGE);
    if (last === seen) return [];
    this.lastSeenChange = last;
    if (last < seen || last - seen > MAX_CHANGES_READ) return [EVERYTHING];
    const subjects = connection.prepare(CHANGES_BETWEEN).pluck().all(seen, last) as string[];
    // A gap means that entries were deleted in between.
    return subjects.length === last - seen ? subjects : [EVERYTHING];
  }
}
