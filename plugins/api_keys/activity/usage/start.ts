import { type Clock, type Database, type Jobs, journalsOf, type Logger } from "../../../../runtime/plugin-kit.js";
import type { KeySettings } from "../../rules/prepared-key.js";
import { forKeyTable } from "../../store/names.js";
import type { Events } from "../events.js";
import { FailureLog } from "./failures.js";
import type { JournalPart } from "./journal-part.js";
import { KeyRows } from "./key-rows.js";
import { PendingUsage } from "./pending.js";
import { UsageRecorder } from "./recorder.js";
import { UsageWriter } from "./writer.js";

const LEAST_BATCH_BYTES = 4 * 2 ** 20;
/** A key's tally takes about this share of what its entry in the cache does, so a batch holds all cached keys. */
const BATCH_SHARE_OF_CACHE = 3 / 8;

export interface UsageOptions extends Pick<KeySettings, "catalog" | "dormancy"> {
  keyTable: string;
  cacheBytes: number;
  db: Database;
  jobs: Jobs;
  events: Events;
  log: Logger;
  now: Clock;
}

export function startUsage(options: UsageOptions): { recorder: UsageRecorder; pending: PendingUsage } {
  const { catalog, dormancy, keyTable, cacheBytes, db, jobs, events, log, now } = options;
  const kind = forKeyTable("keys.usage", keyTable);
  const keyRows = new KeyRows({ db, jobs, now, keyTable });
  const writer = new UsageWriter(keyRows, keyTable, events);
  const openJournal = journalsOf<JournalPart>({ db, jobs, now, kind }, (abandoned) => pending.recover(abandoned));
  const failures = new FailureLog(db, events);
  const batchBytes = Math.max(LEAST_BATCH_BYTES, cacheBytes * BATCH_SHARE_OF_CACHE);
  const pending: PendingUsage = new PendingUsage({ db, writer, keyRows, openJournal, failures, log, batchBytes });
  return { pending, recorder: new UsageRecorder({ pending, failures, catalog, dormancy, now }) };
}
