import { type Caller, DAY_MS, type Delegation, type Demand, type Denial, toIso } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../manage/dependencies.js";
import { type Attempt, type Circumstances, checkScopes, firstRefusal, REQUEST_CHECKS } from "../rules/checks.js";
import { INVALID_KEY, NEEDS_A_PERSON, overLimit, secondsUntil } from "../rules/denials.js";
import { type Limits, type Reading, read } from "../rules/limits/decide.js";
import type { KnownKey } from "../rules/prepared-key.js";
import { parseScope } from "../rules/scopes/grants.js";
import { readMeter } from "../store/meters.js";
import { tabOf } from "./request-charges.js";

const EXPIRY_WARNING_MS = 7 * DAY_MS;
const NO_DEMANDS: readonly Demand[] = [];

type Headers = Record<string, string> | undefined;

/** What the product's own ways in add to a request's circumstances. */
export interface Occasion extends Circumstances {
  /** The object by which one request is known at each check that it meets. */
  readonly request?: object | undefined;
  /** A key of any other organization, or of none, is treated as unknown. */
  readonly onlyOrgId?: string | undefined;
  /** The route calls `judge` itself, once it has read which scopes to ask for. */
  readonly isJudgedByRoute?: boolean;
}

export interface KeyCaller extends Caller {
  readonly delegation: KeyUse;
}

/** One request's use of a key, from its last checks to its line in the usage. */
export class KeyUse implements Delegation, Attempt {
  readonly refusal: Denial = NEEDS_A_PERSON;
  demands: readonly Demand[] = NO_DEMANDS;
  /** Where the key stands against its limits, if it has any. */
  reading: Reading | undefined;
  /** Scopes that a policy or function asked about, and found. */
  private consulted: Demand[] | undefined;
  /** Why the key's own checks refused. */
  private failure: Denial | undefined;
  /** A request can fail before the checks, as forward auth with a bad query does. It must not count as a use. */
  private isJudged = false;

  constructor(
    readonly keys: KeyContext,
    readonly key: KnownKey,
    readonly from: Occasion,
    readonly nowMs: number,
    /** Set on a later look at the key. Only the use that was admitted is counted. */
    private readonly admitted?: KeyUse,
  ) {}

  get id(): string {
    return this.key.record.id;
  }

  get lineage(): string {
    return JSON.stringify([this.key.familyId, this.key.generation]);
  }

  get isForeign(): boolean {
    return this.from.onlyOrgId !== undefined && this.from.onlyOrgId !== this.key.record.orgId;
  }

  check(demand: Demand): Denial | undefined {
    return checkScopes({ keys: this.keys, key: this.key, demands: [demand] });
  }

  /** The same request, with its key as it is now. */
  withKey(key: KnownKey): KeyUse {
    const use = new KeyUse(this.keys, key, this.from, this.keys.now(), this.admitted ?? this);
    use.demands = this.demands;
    return use;
  }

  admit(demands: readonly Demand[]): Denial | undefined | Promise<Denial | undefined> {
    return this.from.isJudgedByRoute && demands.length === 0 ? undefined : this.judge(demands);
  }

  /** The checks that depend on the request, and then the limits. */
  judge(demands: readonly Demand[]): Denial | undefined | Promise<Denial | undefined> {
    this.demands = demands;
    this.isJudged = true;
    this.failure = firstRefusal(REQUEST_CHECKS, this);
    if (this.failure) return this.failure;
    return this.key.limits || this.key.idle ? this.spend() : undefined;
  }

  /** Ends a use that the key's standing refused. */
  reject(failure: Denial): Denial {
    if (this.isForeign) {
      this.keys.counters.countRefusal(INVALID_KEY.code);
      this.keys.usage.recordUnknown(INVALID_KEY.code, this.from.ip);
      return INVALID_KEY;
    }
    this.failure = failure;
    this.count(failure.status);
    return { ...failure, credentialId: this.id };
  }

  hasScope(text: string): boolean {
    const demand = parseScope(String(text));
    const isHeld = this.key.grants.allows(demand);
    if (isHeld) (this.admitted ?? this).consult(demand);
    return isHeld;
  }

  finish(status: number): Headers | Promise<Headers> {
    this.count(status);
    const { limits } = this.key;
    return limits && !this.reading ? this.peek(limits) : this.headers();
  }

  /** Counted as used, or trimming the key's unused scopes would take one that a policy relies on. */
  private consult(demand: Demand): void {
    const consulted = this.consulted ?? [];
    if (![...this.demands, ...consulted].some(({ scope }) => scope === demand.scope))
      this.consulted = [...consulted, demand];
  }

  private async spend(): Promise<Denial | undefined> {
    const { keys, key, nowMs } = this;
    // Before the limits: a key that is being throttled is not idle.
    await key.idle?.renew(keys, nowMs);
    if (!key.limits) return undefined;
    const cost = this.from.cost ?? 1;
    const tab = tabOf(this.from.request, this.id);
    this.reading = tab?.reading;
    // A request that meets several checks counts once against the rate limit, and costs what the dearest one asks.
    const paidCost = tab?.paidCost;
    if (paidCost !== undefined && (cost <= paidCost || !key.limits.quota)) return undefined;
    const limits = paidCost === undefined ? key.limits : { ...key.limits, rateLimit: null };
    const result = await keys.spend({ familyId: key.familyId, limits, cost: cost - (paidCost ?? 0), nowMs });
    this.reading = this.reading ? { ...this.reading, ...result.reading } : result.reading;
    if (tab && !result.refused) {
      tab.paidCost = cost;
      tab.reading = this.reading;
    }
    return overLimit(result, nowMs);
  }

  /** A refused request spent nothing, and is still told where the key stands. */
  private async peek(limits: Limits): Promise<Headers> {
    const meter = await readMeter(this.keys.sql, this.key.familyId).catch(() => undefined);
    this.reading = meter && read(meter, limits, this.nowMs);
    return this.headers();
  }

  private count(status: number): void {
    const isAllowed = this.isJudged && status !== 401 && status !== 403 && status !== 429;
    if (isAllowed) this.keys.counters.allowed++;
    else this.keys.counters.countRefusal(this.failure?.code ?? (status === 429 ? "over_limit" : "denied"));
    const use = {
      key: this.key,
      nowMs: this.nowMs,
      ip: this.from.ip,
      isAllowed,
      demands: this.consulted ? [...this.demands, ...this.consulted] : this.demands,
      failureCode: this.failure?.code,
    };
    const tab = tabOf(this.from.request, this.id);
    if (tab) tab.add(this.keys.usage, use);
    else this.keys.usage.record(use);
  }

  private headers(): Headers {
    const { key, nowMs, reading } = this;
    const endsAtMs = Math.min(key.expiresAtMs, key.graceEndsAtMs);
    const endsSoon = endsAtMs - nowMs <= EXPIRY_WARNING_MS;
    if (!endsSoon && !reading) return undefined;
    const headers: Record<string, string> = {};
    if (endsSoon) {
      headers["X-Api-Key-Expires"] = toIso(endsAtMs);
      headers["X-Api-Key-Expires-In"] = String(secondsUntil(endsAtMs, nowMs));
    }
    if (reading?.window) {
      headers["RateLimit-Limit"] = String(reading.window.limit);
      headers["RateLimit-Remaining"] = String(reading.window.remaining);
      headers["RateLimit-Reset"] = String(secondsUntil(reading.window.resetsAtMs, nowMs));
    }
    if (reading?.quota) headers["X-Api-Key-Remaining"] = String(reading.quota.remaining);
    return headers;
  }
}
