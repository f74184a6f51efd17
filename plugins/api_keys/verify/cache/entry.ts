import type { CacheStamp } from "../../../../runtime/plugin-kit.js";
import {
  type KeyNotes,
  type KeySettings,
  type KeySnapshot,
  type PreparedKey,
  prepareKey,
} from "../../rules/prepared-key.js";
import type { KeyStanding, PackedKeys } from "./packed-keys.js";

/** One read of a key, as objects. */
export class CacheEntry implements CacheStamp, KeyNotes, KeyStanding {
  readonly key: PreparedKey;
  readonly fill: number;
  tick: number;
  allowedByPolicy: readonly string[] | undefined;
  tallyTable: number;
  tallyAddress: number;

  constructor(
    private readonly home: PackedKeys,
    readonly digest: string,
    /** Of its packed text. */
    readonly length: number,
    settings: KeySettings,
    snapshot: KeySnapshot,
    standing: KeyStanding,
  ) {
    this.fill = standing.fill;
    this.tick = standing.tick;
    this.allowedByPolicy = standing.allowedByPolicy;
    this.tallyTable = standing.tallyTable;
    this.tallyAddress = standing.tallyAddress;
    this.key = prepareKey(settings, snapshot, this);
    if (this.key.idleLease && standing.leaseUntilMs > 0) this.key.idleLease.untilMs = standing.leaseUntilMs;
  }

  get subjects(): (string | null)[] {
    const { id, userId, orgId } = this.key.record;
    return [id, userId, orgId];
  }

  get leaseUntilMs(): number {
    return this.key.idleLease?.untilMs ?? 0;
  }

  keep(): void {
    this.home.update(this.digest, this);
  }
}
