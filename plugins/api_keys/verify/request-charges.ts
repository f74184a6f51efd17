import type { UsageRecorder, Use } from "../activity/usage/recorder.js";
import type { LimitStatus } from "../rules/limits/decide.js";

type Recorder = Pick<UsageRecorder, "record">;

/** What one request has paid with one key, over all the checks that it meets. */
export class RequestCharges {
  /** Nothing until the request has been counted against the key's limits. */
  paidCost: number | undefined;
  limitStatus: LimitStatus | undefined;
  private pending: { usage: Recorder; use: Use } | undefined;

  /** The request gets one line in the usage: every scope it asked for, and denied if any check denied it. */
  add(usage: Recorder, use: Use): void {
    const earlier = this.pending?.use ?? use;
    const demands = new Map([...earlier.demands, ...use.demands].map((demand) => [demand.scope, demand]));
    this.pending = { usage, use: { ...(earlier.isAllowed ? use : earlier), demands: [...demands.values()] } };
    this.pending.use.ip ??= earlier.ip;
    this.pending.use.owesRenewal = earlier.owesRenewal || use.owesRenewal;
  }

  close(): void {
    this.pending?.usage.record(this.pending.use);
  }
}

const chargesByRequest = new WeakMap<object, Map<string, RequestCharges>>();

/** Until the returned function is called, all checks of `request` count as one. Only the first caller can end that. */
export function trackRequest(request: object): () => void {
  if (chargesByRequest.has(request)) return () => undefined;
  const byKey = new Map<string, RequestCharges>();
  chargesByRequest.set(request, byKey);
  return () => {
    chargesByRequest.delete(request);
    for (const charges of byKey.values()) charges.close();
  };
}

/** Nothing for a request that passed no middleware. */
export function chargesOf(request: object | undefined, keyId: string): RequestCharges | undefined {
  const byKey = request && chargesByRequest.get(request);
  return byKey && (byKey.get(keyId) ?? byKey.set(keyId, new RequestCharges()).get(keyId));
}
