import type { Caller, Delegation, Demand, Denial } from "../../../runtime/plugin-kit.js";
import { checkScopes } from "../rules/checks.js";
import { NEEDS_A_PERSON } from "../rules/denials.js";
import type { ResponseHeaders } from "../rules/response-headers.js";
import type { KeyUse } from "../verify/key-use.js";
import type { Verifier } from "../verify/verifier.js";

type Verdict = Denial | undefined | Promise<Denial | undefined>;

/** A key's use in the terms that routes know it by: a credential that acts for someone with less than their power. */
export class KeyDelegation implements Delegation {
  readonly refusal: Denial = NEEDS_A_PERSON;

  constructor(
    private readonly verifier: Verifier,
    readonly use: KeyUse,
    /** The route calls `Verifier.authorize` itself, once it has read which scopes to ask for. */
    private readonly isAuthorizedByRoute: boolean = false,
  ) {}

  get id(): string {
    return this.use.key.record.id;
  }

  /** The key's place in its line of rotations. It is stored with scheduled calls, so its form must stay readable. */
  get lineage(): string {
    return JSON.stringify([this.use.key.familyId, this.use.key.generation]);
  }

  check(demand: Demand): Denial | undefined {
    return checkScopes(this.use.key, [demand]);
  }

  admit(demands: readonly Demand[]): Verdict {
    return this.isAuthorizedByRoute && demands.length === 0 ? undefined : this.verifier.authorize(this.use, demands);
  }

  finish(status: number): ResponseHeaders | Promise<ResponseHeaders> {
    return this.verifier.finish(this.use, status);
  }
}

export function keyCaller(delegation: KeyDelegation, recheck?: Caller["recheck"]): Caller {
  const { auth, appRoles } = delegation.use.identity;
  return { auth, appRoles, delegation, recheck };
}

/** Nothing for a caller who sent no key. */
export function keyUseOf({ delegation }: Pick<Caller, "delegation">): KeyUse | undefined {
  return delegation instanceof KeyDelegation ? delegation.use : undefined;
}
