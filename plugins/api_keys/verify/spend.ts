import { MINUTE_MS, type Sql } from "../../../runtime/plugin-kit.js";
import { overLimit } from "../rules/denials.js";
import { type LimitStatus, limitStatusOf } from "../rules/limits/decide.js";
import { type IdleLease, renewedUntilMs } from "../rules/limits/idle-lease.js";
import type { PreparedKey } from "../rules/prepared-key.js";
import type { KeyDenial } from "../rules/verify-errors.js";
import type { KeyAccess } from "../store/access.js";
import { readMeter } from "../store/meters.js";
import type { KeyUse } from "./key-use.js";
import { chargesOf } from "./request-charges.js";

type Access = Pick<KeyAccess, "spend" | "renew" | "renewals">;

const MAX_UNAWAITED_RENEWALS = 1000;

/** Whether the request writes to the database. */
export function hasToSpend({ key, owesRenewal }: KeyUse): boolean {
  return key.limits !== undefined || (key.idleLease !== undefined && !owesRenewal);
}

/** Renews the key's idle lease, and takes the request from its rate limit and quota. */
export async function spendLimits(access: Access, use: KeyUse): Promise<KeyDenial | undefined> {
  const { key, request, nowMs } = use;
  // Before the limits: a key that is being throttled is not idle.
  if (key.idleLease && !use.owesRenewal) await renewLease(access, key, key.idleLease, nowMs);
  if (!key.limits) return undefined;
  const cost = request.cost ?? 1;
  const charges = chargesOf(request.raw, key.record.id);
  use.limitStatus = charges?.limitStatus;
  // A request that meets several checks counts once against the rate limit, and costs what the dearest one asks.
  const paidCost = charges?.paidCost;
  if (paidCost !== undefined && (cost <= paidCost || !key.limits.quota)) return undefined;
  const limits = paidCost === undefined ? key.limits : { ...key.limits, rateLimit: null };
  const result = await access.spend({ familyId: key.familyId, limits, cost: cost - (paidCost ?? 0), nowMs });
  use.limitStatus = use.limitStatus ? { ...use.limitStatus, ...result.status } : result.status;
  if (charges && !result.refused) {
    charges.paidCost = cost;
    charges.limitStatus = use.limitStatus;
  }
  return overLimit(result, nowMs);
}

/** A request waits for the write only when the lease could otherwise lapse before it lands, or writes are behind. */
async function renewLease(access: Access, key: PreparedKey, lease: IdleLease, nowMs: number): Promise<void> {
  const untilMs = renewedUntilMs(lease, nowMs);
  if (untilMs === undefined) return;
  const storedMs = lease.untilMs;
  const written = access.renew({ keyId: key.record.id, timeoutSeconds: lease.timeoutSeconds, untilMs });
  if (storedMs - nowMs < MINUTE_MS || access.renewals.size > MAX_UNAWAITED_RENEWALS) await written;
  lease.untilMs = Math.max(lease.untilMs, untilMs);
  key.notes.keep();
  written.catch(() => {
    lease.untilMs = storedMs;
    key.notes.keep();
  });
}

/** Where the key stands, for a request that spent nothing. Nothing in an outage, which must not hide the refusal. */
export async function peekAtLimits(sql: Sql, { key, nowMs }: KeyUse): Promise<LimitStatus | undefined> {
  const meter = await readMeter(sql, key.familyId).catch(() => undefined);
  return meter && key.limits && limitStatusOf(meter, key.limits, nowMs);
}
