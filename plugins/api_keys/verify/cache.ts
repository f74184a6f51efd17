import { hash } from "node:crypto";
import { type ChangeFeed, lookupStatement, type Sql, type Stamp, sha256, sql } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../manage/dependencies.js";
import { type KnownKey, knowKey } from "../rules/prepared-key.js";
import { lookupOf } from "../rules/token.js";
import type { KeyWithOwner } from "../store/owners.js";
import { Admission } from "./cache-admission.js";

const MOST_CACHED_KEYS = 10_000;

/** The step after a wait. It is passed in, and not awaited, because each promise adds a tenth to a cached key's time. */
export type Next<Value, Result> = (value: Value) => Result | Promise<Result>;

/** Finds a key by its text. Every answer rests on a database read that began after the call. */
export interface KeySource {
  /** Hands on a key that was loaded before, or nothing if it has changed. Returns nothing for any other text. */
  recall<Result>(text: string, next: Next<KnownKey | undefined, Result>): Promise<Result> | undefined;
  load(text: string): Promise<KnownKey | undefined>;
}

function digestOf(text: string): string {
  return hash("sha256", text, "binary");
}

/** A wrong key finds no row, so it reaches neither Argon2id nor the cache. */
async function prove(keys: KeyContext, text: string, found: unknown): Promise<KnownKey | undefined> {
  const row = found as KeyWithOwner | undefined;
  return row && knowKey(keys, row, row.revokedAt === null && (await keys.proofs.check(text, row)));
}

export class KeyCache implements KeySource {
  /** By SHA-256, oldest first. A busy key that is pushed out is soon back, so a hit need not keep an order of use. */
  private readonly entries = new Map<string, Stamp & { key: KnownKey }>();
  private readonly admission = new Admission();

  constructor(
    private readonly keys: KeyContext,
    private readonly changes: ChangeFeed,
    private readonly findRow: (lookup: string) => Promise<unknown>,
  ) {}

  recall<Result>(text: string, next: Next<KnownKey | undefined, Result>): Promise<Result> | undefined {
    const entry = this.changes.isTrusted ? this.entries.get(digestOf(text)) : undefined;
    return entry && this.changes.catchUp().then(() => next(this.changes.isCurrent(entry) ? entry.key : undefined));
  }

  async load(text: string): Promise<KnownKey | undefined> {
    const digest = digestOf(text);
    const wasCached = this.entries.delete(digest);
    const { tick } = this.changes;
    const key = await prove(this.keys, text, await this.findRow(lookupOf(sha256(text))));
    // A missing owner is not kept, because inserts are not watched.
    if (!key || !(key.isVoid || key.identity)) return key;
    // A failed proof always is, or each retry would cost an Argon2id run.
    const isDisproved = key.isVoid && key.record.revokedAt === null;
    if (wasCached || isDisproved || this.admission.admits(digest, this.entries.size)) {
      if (this.entries.size >= MOST_CACHED_KEYS) this.entries.delete(this.entries.keys().next().value as string);
      this.entries.set(digest, { tick, subjects: [key.record.id, key.record.userId, key.record.orgId], key });
    }
    return key;
  }
}

/** Reads a key with its owner through `db`, and not through the cache. */
export async function readKeyWithOwner(keys: KeyContext, db: Sql, lookup: string): Promise<KeyWithOwner | undefined> {
  const [before = "", after = ""] = lookupStatement(keys.owners.lookup, "\0").split("\0");
  return (await sql<KeyWithOwner>`${sql.raw(before)}${lookup}${sql.raw(after)}`.execute(db)).rows[0];
}

/** For use inside a transaction, whose own changes the cache must never see. */
export function uncachedKeys(keys: KeyContext): KeySource {
  return {
    recall: () => undefined,
    load: async (text) => prove(keys, text, await readKeyWithOwner(keys, keys.sql, lookupOf(sha256(text)))),
  };
}
