import type { Clock, Demand } from "../../../../runtime/plugin-kit.js";
import { toIso } from "../../../../runtime/plugin-kit.js";
import { type Dormancy, nearsDormancy } from "../../rules/dormancy.js";
import type { KeyRow } from "../../rules/key-row.js";
import type { PreparedKey } from "../../rules/prepared-key.js";
import type { ScopeCatalog } from "../../rules/scopes/catalog.js";
import type { FailureLog } from "./failures.js";
import type { PendingUsage } from "./pending.js";

const MAX_SCOPES = 50;

export interface Use {
  key: Pick<PreparedKey, "record" | "dormantAtMs" | "idleLease" | "notes">;
  nowMs: number;
  ip: string | undefined;
  isAllowed: boolean;
  demands: readonly Demand[];
  /** Set when the key's own checks refused. */
  failureCode: string | undefined;
  /** Whether the renewal of the key's idle lease was left to be written with its usage. */
  owesRenewal: boolean;
}

export interface RecorderDependencies {
  pending: PendingUsage;
  failures: FailureLog;
  catalog: ScopeCatalog;
  dormancy: Dormancy | undefined;
  now: Clock;
}

/** Counts requests in memory, so that none waits for a write or contends for a row. */
export class UsageRecorder {
  constructor(private readonly deps: RecorderDependencies) {}

  /** Whether so many keys are in use that their rows are written only now and then. */
  get isTrailing(): boolean {
    return this.deps.pending.isTrailing;
  }

  record({ key, nowMs, ip, isAllowed, demands, failureCode, owesRenewal }: Use): void {
    const { pending, failures, dormancy } = this.deps;
    const keyId = key.record.id;
    const idleSeconds = owesRenewal ? (key.idleLease?.timeoutSeconds ?? 0) : 0;
    const scopes = this.countedScopes(demands);
    const tally = {
      keyId,
      scopes,
      ip: (isAllowed && ip) || undefined,
      isAllowed,
      idleSeconds,
      count: 1,
      lastAtMs: nowMs,
    };
    if (pending.add(tally, key.notes)) key.notes.keep();
    if (isAllowed && nearsDormancy(dormancy, key.dormantAtMs, nowMs)) pending.hurry(keyId);
    if (failureCode) failures.add({ subject: key.record, nowMs, code: failureCode, ip });
  }

  /** A key that has no row. */
  recordUnknown(code: string, ip: string | undefined): void {
    this.deps.failures.add({ subject: null, nowMs: this.deps.now(), code, ip });
  }

  /** The stored time, or a later one that this process has yet to write. */
  lastUsedAt({ id, lastUsedAt: stored }: Pick<KeyRow, "id" | "lastUsedAt">): string | null {
    const unwrittenMs = this.deps.pending.lastUsedAtMs(id);
    return !unwrittenMs || (stored !== null && Date.parse(stored) > unwrittenMs) ? stored : toIso(unwrittenMs);
  }

  /** A short wait, while more keys are being used than the database can record. It never waits for a write. */
  backpressure(): Promise<void> | undefined {
    return this.deps.pending.backpressure();
  }

  private countedScopes(demands: readonly Demand[]): string {
    const { catalog } = this.deps;
    const only = demands.length === 1 ? demands[0]?.scope : undefined;
    if (only !== undefined) return catalog.isConcrete(only) ? only : "";
    const scopes = demands.map(({ scope }) => scope).filter((scope) => catalog.isConcrete(scope));
    return scopes.slice(0, MAX_SCOPES).join(" ");
  }
}
