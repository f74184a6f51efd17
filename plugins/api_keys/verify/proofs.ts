import { createHmac } from "node:crypto";
import { LRUCache } from "lru-cache";
import {
  Argon2Hasher,
  type Database,
  DEFAULT_COST,
  describeFailure,
  type Logger,
  sameSecret,
  sha256,
} from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { KeyRow } from "../rules/key-row.js";
import { IMPORTED_HASH_TAG, importedHashOf, lookupOf } from "../rules/token.js";
import { keyTableName } from "../store/names.js";
import { RehashQueue } from "./rehash-queue.js";

const MAX_VERDICTS = 10_000;

export type Proof = Pick<KeyRow, "keyHash" | "keyLookup" | "keySeal" | "importedAt">;

/**
 * Shows that a key matches its Argon2id hash, which is the credential of record. A seal, the HMAC of key and hash
 * under the app's secret, records that Argon2id has accepted the pair, so that it need not run again.
 */
export class Proofs {
  argon2Runs = 0;
  readonly rehashQueue: RehashQueue;
  private readonly hasher: Argon2Hasher;
  private readonly table: string;
  /**
   * What Argon2id has said or is about to, by the seal that the pair would earn. It outlasts the run, because a failure
   * leaves no seal, and a request may have read the row before a new seal was stored.
   */
  private readonly verdicts = new LRUCache<string, Promise<boolean>>({
    maxSize: MAX_VERDICTS,
    sizeCalculation: () => 1,
  });

  constructor(
    private readonly deps: { db: Database; secret: string; log: Logger },
    config: KeysConfig,
  ) {
    const { memory_kib = DEFAULT_COST.memoryKib, iterations = DEFAULT_COST.iterations } = config.argon2 ?? {};
    this.hasher = new Argon2Hasher({ memoryKib: memory_kib, iterations });
    this.table = keyTableName(config);
    this.rehashQueue = new RehashQueue((id, key) => this.rehash(id, key), deps.log);
  }

  async make(key: string, customer?: string): Promise<Proof> {
    this.argon2Runs++;
    const keyHash = await this.hasher.hash(key, customer);
    return { keyHash, keyLookup: lookupOf(sha256(key)), keySeal: this.seal(key, keyHash), importedAt: null };
  }

  check(key: string, { id, keyHash, keySeal }: Pick<KeyRow, "id" | "keyHash" | "keySeal">): boolean | Promise<boolean> {
    if (!keyHash) return false;
    if (keyHash.startsWith(IMPORTED_HASH_TAG)) {
      const matches = sameSecret(importedHashOf(sha256(key)), keyHash);
      if (matches) this.rehashQueue.add(id, key);
      return matches;
    }
    const seal = this.seal(key, keyHash);
    if (keySeal !== null && sameSecret(seal, keySeal)) return true;
    let verdict = this.verdicts.get(seal);
    if (!verdict) {
      this.argon2Runs++;
      verdict = this.hasher.verify(keyHash, key);
      this.verdicts.set(seal, verdict);
      // The request does not wait for the write, which may be queued behind a slow mutation.
      verdict
        .then((matches) => matches && this.store(id, keyHash, { keySeal: seal }))
        .catch((error) => {
          this.verdicts.delete(seal);
          this.deps.log.warn({ keyId: id, error: describeFailure(error) }, "could not seal a key");
        });
    }
    return verdict;
  }

  private async rehash(id: string, key: string): Promise<void> {
    const { keyHash, keySeal } = await this.make(key);
    await this.store(id, importedHashOf(sha256(key)), { keyHash, keySeal });
  }

  private seal(key: string, keyHash: string): string {
    return createHmac("sha256", this.deps.secret).update(`key-seal\n${key}\n${keyHash}`).digest("base64url");
  }

  /** Only while the hash stands: the key may have been revoked since. */
  private store(id: string, keyHash: string, columns: Partial<Proof>): Promise<unknown> {
    return this.deps.db.transaction(
      (tx) => tx.sql.updateTable(this.table).set(columns).where("id", "=", id).where("keyHash", "=", keyHash).execute(),
      "locking",
    );
  }
}
