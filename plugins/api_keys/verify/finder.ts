import { type Database, type Sql, sha256 } from "../../../runtime/plugin-kit.js";
import type { UsageRecorder } from "../activity/usage/recorder.js";
import { INVALID_KEY, WRONG_ENVIRONMENT } from "../rules/denials.js";
import { resemblesImportedKey, resemblesKey } from "../rules/diagnosis.js";
import { nearsDormancy } from "../rules/dormancy.js";
import { type Prefixes, startsWithAny } from "../rules/imported-prefixes.js";
import { hasLapsed } from "../rules/limits/idle-lease.js";
import { type KeySnapshot, type PreparedKey, prepareKey } from "../rules/prepared-key.js";
import { couldBeImported, lookupOf, parseKey } from "../rules/token.js";
import type { KeyDenial } from "../rules/verify-errors.js";
import { type KeyWithOwner, type Owners, readKeyWithOwner } from "../store/owners.js";
import { followPrefixes, readPrefixes } from "../store/prefixes.js";
import type { KeyCache } from "./cache/key-cache.js";
import type { VerifyCounters } from "./counters.js";
import { type LoadDependencies, snapshotOf, withCurrentOwner } from "./load.js";
import type { Proofs } from "./proofs.js";

const LONGEST_KEY = 256;

/** Where keys are read from. */
export interface KeySource {
  /** Absent inside a transaction, whose own changes the cache must never see. */
  cache?: KeyCache;
  readRow(lookup: string): Promise<KeyWithOwner | undefined>;
  readPrefixes(): Promise<Prefixes>;
}

export function cachedSource(db: Database, owners: Owners, cache: KeyCache): KeySource {
  const readRow = db.lookup(owners.lookup) as KeySource["readRow"];
  return { cache, readRow, readPrefixes: followPrefixes(db) };
}

export function uncachedSource(sql: Sql, owners: Owners): KeySource {
  return { readRow: (lookup) => readKeyWithOwner(owners, sql, lookup), readPrefixes: () => readPrefixes(sql) };
}

export interface FinderDependencies extends LoadDependencies {
  proofs: Pick<Proofs, "check" | "rehashQueue">;
  counters: VerifyCounters;
  usage: Pick<UsageRecorder, "lastUsedAt" | "backpressure">;
}

/** Finds the key that a text is, dead or alive. Every answer rests on a database read that began after the call. */
export class KeyFinder {
  constructor(
    private readonly deps: FinderDependencies,
    private readonly source: KeySource,
  ) {}

  /** The denial is for text that is no key here. */
  find(text: string): Promise<PreparedKey | KeyDenial> {
    if (text.length > LONGEST_KEY) return this.findUncached(text);
    // A key is cached only after its format has been checked, so a hit need not check it again.
    const viaCache = this.source.cache?.get(text, (key) => {
      if (!key || this.looksUnused(key)) return this.findUncached(text);
      this.deps.counters.cacheHits++;
      if (key.awaitsRehash) this.deps.proofs.rehashQueue.add(key.record.id, text);
      return withCurrentOwner(this.deps, key);
    });
    return viaCache ?? this.findUncached(text);
  }

  /** For a key that was found before. It counts nothing and waits for no write, so a transaction may be open meanwhile. */
  async findAgain(text: string): Promise<PreparedKey | undefined> {
    const cached = await this.source.cache?.get(text, (key) => key);
    const key = cached && !this.looksUnused(cached) ? cached : await this.load(text);
    return key && withCurrentOwner(this.deps, key);
  }

  /** Whether text that may be someone else's password is meant as a key, be it right, wrong or dead. */
  readonly isMeantAsKey = async (text: string): Promise<boolean> => {
    if (resemblesKey(text, this.deps.config)) return true;
    if (!couldBeImported(text)) return false;
    const prefixes = await this.source.readPrefixes();
    if (resemblesImportedKey(text, prefixes)) return true;
    // Keys with no telling prefix look like any password, so only a row can show that this is one.
    if (!startsWithAny(text, prefixes)) return false;
    return Boolean((await this.source.cache?.get(text, (key) => key)) ?? (await this.load(text)));
  };

  private async findUncached(text: string): Promise<PreparedKey | KeyDenial> {
    const malformed = this.checkFormat(text);
    if (!malformed) this.deps.counters.cacheMisses++;
    const isWorthLookup = !malformed || (malformed === INVALID_KEY && (await this.hasImportedPrefix(text)));
    if (!isWorthLookup) return malformed;
    const pause = this.deps.usage.backpressure();
    if (pause) await pause;
    const key = await this.load(text);
    return key ? withCurrentOwner(this.deps, key) : (malformed ?? INVALID_KEY);
  }

  private checkFormat(text: string): KeyDenial | undefined {
    const format = parseKey(text);
    if (!format) return INVALID_KEY;
    // A key from before the app had a label carries none, and is found or not like any other.
    return format.environment && format.environment !== this.deps.config.environment ? WRONG_ENVIRONMENT : undefined;
  }

  private async hasImportedPrefix(text: string): Promise<boolean> {
    return couldBeImported(text) && startsWithAny(text, await this.source.readPrefixes());
  }

  /** A wrong key finds no row, so it reaches neither Argon2id nor the cache. */
  private load(text: string): Promise<PreparedKey | undefined> {
    const { deps } = this;
    const read = async (): Promise<KeySnapshot | undefined> => {
      const row = await this.source.readRow(lookupOf(sha256(text)));
      return row && snapshotOf(deps, row, row.revokedAt === null && (await deps.proofs.check(text, row)));
    };
    return this.source.cache?.fill(text, read) ?? read().then((snapshot) => snapshot && prepareKey(deps, snapshot));
  }

  /** Uses, on this process or another, put off these two deadlines without a word in the change log. */
  private looksUnused(key: PreparedKey): boolean {
    const { dormancy, now } = this.deps;
    if (key.isInvalid || !(dormancy || key.idleLease)) return false;
    const nowMs = now();
    return (
      nearsDormancy(dormancy, key.dormantAtMs, nowMs) ||
      (key.idleLease !== undefined && hasLapsed(key.idleLease, nowMs))
    );
  }
}
