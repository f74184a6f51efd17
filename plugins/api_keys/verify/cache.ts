import { hash } from "node:crypto";
import type { CacheStamp, ChangeFeed } from "../../../runtime/plugin-kit.js";
import { CacheAdmission } from "./cache-admission.js";
import type { LoadedKey } from "./load.js";

const MAX_CACHED_KEYS = 10_000;

function digestOf(text: string): string {
  return hash("sha256", text, "binary");
}

/** Keys in memory. One is handed out only after a read of the change log that began after it was asked for. */
export class KeyCache {
  /** By SHA-256, oldest first. A busy key that is pushed out is soon back, so a hit need not keep an order of use. */
  private readonly entries = new Map<string, CacheStamp & { key: LoadedKey }>();
  private readonly admission = new CacheAdmission();

  constructor(private readonly changes: ChangeFeed) {}

  /**
   * Calls `next` with the key, or with nothing if it has changed. For text that is not here it returns nothing, at once.
   * A callback spares the caller one promise, which with many callers is a tenth of a verification's time.
   */
  get<Result>(
    text: string,
    next: (key: LoadedKey | undefined) => Result | Promise<Result>,
  ): Promise<Result> | undefined {
    const entry = this.changes.isTrusted ? this.entries.get(digestOf(text)) : undefined;
    return entry && this.changes.catchUp().then(() => next(this.changes.isCurrent(entry) ? entry.key : undefined));
  }

  /** Reads the key anew, and keeps it if it is worth a place. */
  async fill(text: string, read: () => Promise<LoadedKey | undefined>): Promise<LoadedKey | undefined> {
    const digest = digestOf(text);
    const wasCached = this.entries.delete(digest);
    const { tick } = this.changes;
    const key = await read();
    // A missing owner is not kept, because inserts are not watched.
    if (!key || !(key.isInvalid || key.identity)) return key;
    // A failed proof always is, or each retry would cost an Argon2id run.
    const isDisproved = key.isInvalid && key.record.revokedAt === null;
    if (wasCached || isDisproved || this.admission.admits(digest, this.entries.size)) {
      if (this.entries.size >= MAX_CACHED_KEYS) this.entries.delete(this.entries.keys().next().value as string);
      this.entries.set(digest, { tick, subjects: [key.record.id, key.record.userId, key.record.orgId], key });
    }
    return key;
  }
}
