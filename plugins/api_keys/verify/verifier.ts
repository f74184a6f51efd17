import { type Clock, type Demand, isPromise, unwrapCredential } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { UsageRecorder } from "../activity/usage/recorder.js";
import { firstRefusal, KEY_CHECKS, REQUEST_CHECKS, type RequestInfo } from "../rules/checks.js";
import { INVALID_KEY } from "../rules/denials.js";
import { withDiagnosis } from "../rules/diagnosis.js";
import { isFarFromLapsing } from "../rules/limits/idle-lease.js";
import type { PreparedKey } from "../rules/prepared-key.js";
import { type ResponseHeaders, responseHeadersOf } from "../rules/response-headers.js";
import { parseScope } from "../rules/scopes/grants.js";
import type { KeyDenial } from "../rules/verify-errors.js";
import type { KeyAccess } from "../store/access.js";
import type { VerifyCounters } from "./counters.js";
import type { KeyFinder } from "./finder.js";
import { keyHeaderNames, keyOfRequest } from "./key-headers.js";
import { KeyUse } from "./key-use.js";
import { checkOptions, type InternalVerifyOptions, type KeyOrHeaders, requestInfoOf } from "./options.js";
import { checkPolicies, type PolicyCheck } from "./policy-check.js";
import { chargesOf } from "./request-charges.js";
import { accepted, refused, type Verification } from "./result.js";
import { hasToSpend, peekAtLimits, spendLimits } from "./spend.js";

export interface VerifierDependencies extends Pick<KeyAccess, "sql" | "spend" | "renew" | "renewals"> {
  config: KeysConfig;
  finder: KeyFinder;
  /** Absent where there is no manifest, and so no policy. */
  policies: PolicyCheck | undefined;
  counters: VerifyCounters;
  usage: Pick<UsageRecorder, "record" | "recordUnknown" | "isTrailing">;
  now: Clock;
}

/**
 * The one path that a key takes, on every way in. `verify` runs its steps in order. A server runs the same steps, with
 * the route's handler before the last. A refusal is returned, and an outage is thrown.
 */
export class Verifier {
  private readonly headerNames: string[];

  constructor(private readonly deps: VerifierDependencies) {
    this.headerNames = keyHeaderNames(deps.config);
  }

  async verify(source: KeyOrHeaders, options: InternalVerifyOptions = {}): Promise<Verification> {
    const { config, finder, policies } = this.deps;
    checkOptions(options);
    const request = requestInfoOf(source, options);
    const demands = options.scopes?.map(parseScope) ?? [];

    const text =
      typeof source === "string"
        ? unwrapCredential(source)
        : await keyOfRequest(source, this.headerNames, finder.isMeantAsKey);
    if (typeof text !== "string") return refused(this.refuseUnknown(text, request));

    const found = await finder.find(text);
    const outcome = this.authenticate(found, request);
    if (!(outcome instanceof KeyUse)) return refused(withDiagnosis(outcome, text, config));
    const use = outcome;

    // Most keys have no limit to wait for, and an `await` costs even where there is no promise.
    const verdict = this.authorize(use, demands);
    const refusal = (isPromise(verdict) ? await verdict : verdict) ?? checkPolicies(policies, use);

    const finished = this.finish(use, refusal?.status ?? 200);
    const headers = isPromise(finished) ? await finished : finished;
    return refusal ? refused(refusal, headers) : accepted(use, headers);
  }

  /** Whether what the finder found is a key that works. */
  authenticate(found: PreparedKey | KeyDenial, request: RequestInfo): KeyUse | KeyDenial {
    if ("code" in found) return this.refuseUnknown(found, request);
    const isForeign = request.onlyOrgId !== undefined && request.onlyOrgId !== found.record.orgId;
    if (isForeign) return this.refuseUnknown(INVALID_KEY, request);
    const use = new KeyUse(found, request, this.deps.now());
    use.failure = firstRefusal(KEY_CHECKS, use);
    if (!use.failure) return use;
    this.count(use, use.failure.status);
    return { ...use.failure, credentialId: found.record.id };
  }

  /** Whether the key may make this request. The limits come last, so that a refusal spends nothing. */
  authorize(use: KeyUse, demands: readonly Demand[]): KeyDenial | undefined | Promise<KeyDenial | undefined> {
    use.demands = demands;
    use.ranRequestChecks = true;
    use.failure = firstRefusal(REQUEST_CHECKS, use);
    if (use.failure) return use.failure;
    const { idleLease } = use.key;
    use.owesRenewal = idleLease !== undefined && this.deps.usage.isTrailing && isFarFromLapsing(idleLease, use.nowMs);
    return hasToSpend(use) ? spendLimits(this.deps, use) : undefined;
  }

  /** Counts the use by the status of its answer, and gives the headers that the answer should carry. */
  finish(use: KeyUse, status: number): ResponseHeaders | Promise<ResponseHeaders> {
    const { key, limitStatus, nowMs } = use;
    this.count(use, status);
    if (limitStatus || !key.limits) return responseHeadersOf(key, limitStatus, nowMs);
    // A refused request spent nothing, and is still told where the key stands.
    return peekAtLimits(this.deps.sql, use).then((peeked) => responseHeadersOf(key, peeked, nowMs));
  }

  /** For work that outlasts its checks: both lists again, on the key as it is now. It spends and counts nothing. */
  async recheck(text: string, earlier: KeyUse): Promise<KeyUse | KeyDenial> {
    const key = await this.deps.finder.findAgain(text);
    if (!key) return INVALID_KEY;
    const use = earlier.withKey(key, this.deps.now());
    return firstRefusal(KEY_CHECKS, use) ?? firstRefusal(REQUEST_CHECKS, use) ?? use;
  }

  /** Counts a refusal that no key can be charged with. */
  refuseUnknown(refusal: KeyDenial, { ip }: RequestInfo): KeyDenial {
    this.deps.counters.countRefusal(refusal.code);
    this.deps.usage.recordUnknown(refusal.code, ip);
    return refusal;
  }

  private count(use: KeyUse, status: number): void {
    const { counters, usage } = this.deps;
    const { key, request, nowMs, owesRenewal } = use;
    const failureCode = use.failure?.code;
    const isAllowed = use.ranRequestChecks && status !== 401 && status !== 403 && status !== 429;
    if (isAllowed) counters.allowed++;
    else counters.countRefusal(failureCode ?? (status === 429 ? "over_limit" : "denied"));
    const entry = { key, nowMs, ip: request.ip, isAllowed, demands: use.scopesUsed, failureCode, owesRenewal };
    const charges = chargesOf(request.raw, key.record.id);
    if (charges) charges.add(usage, entry);
    else usage.record(entry);
  }
}
