import type { Demand, Identity } from "../../../runtime/plugin-kit.js";
import type { CheckInput, RequestInfo } from "../rules/checks.js";
import type { LimitStatus } from "../rules/limits/decide.js";
import type { PreparedKey } from "../rules/prepared-key.js";
import { parseScope } from "../rules/scopes/grants.js";
import type { KeyDenial } from "../rules/verify-errors.js";

const NO_DEMANDS: readonly Demand[] = [];

/** One request's use of a key: what the checks read, and what they have found so far. */
export class KeyUse implements CheckInput {
  demands: readonly Demand[] = NO_DEMANDS;
  /** Whether the request checks ran. A request that failed before them, as on a bad query, must not count as allowed. */
  ranRequestChecks = false;
  /** Why one of the checks refused. A refusal by a limit or a policy is no failure of the key. */
  failure: KeyDenial | undefined;
  /** Whether the renewal of its idle lease is left to be written with its usage. */
  owesRenewal = false;
  /** Where the key stands against its limits, if it has any. */
  limitStatus: LimitStatus | undefined;
  /** Scopes that a policy or function asked about, and found. */
  private consulted: Demand[] | undefined;

  constructor(
    readonly key: PreparedKey,
    readonly request: RequestInfo,
    readonly nowMs: number,
    /** Set on a later look at the key. Only the original use is counted. */
    private readonly original?: KeyUse,
  ) {}

  /** Whom the key acts as. Read it only once `KEY_CHECKS` have passed. */
  get identity(): Identity {
    return this.key.identity as Identity;
  }

  /** What the request needed, and what its policies and functions relied on. */
  get scopesUsed(): readonly Demand[] {
    return this.consulted ? [...this.demands, ...this.consulted] : this.demands;
  }

  /** The same request, with its key as it is now. */
  withKey(key: PreparedKey, nowMs: number): KeyUse {
    const use = new KeyUse(key, this.request, nowMs, this.original ?? this);
    use.demands = this.demands;
    return use;
  }

  hasScope(text: string): boolean {
    const demand = parseScope(String(text));
    const isHeld = this.key.grants.allows(demand);
    if (isHeld) (this.original ?? this).consult(demand);
    return isHeld;
  }

  /** Counted as used, or trimming the key's unused scopes would take one that a policy relies on. */
  private consult(demand: Demand): void {
    if (!this.scopesUsed.some(({ scope }) => scope === demand.scope))
      this.consulted = [...(this.consulted ?? []), demand];
  }
}
