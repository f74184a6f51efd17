import {
  type Caller,
  checkCallable,
  type Denial,
  denial,
  type Host,
  type RowAccess,
  shown,
} from "../../../runtime/plugin-kit.js";
import { OPERATIONS_OF_VERB, type ScopeCatalog } from "../rules/scopes/catalog.js";

/** Asks the host's own access checks about a scope, for the ways in that see no row. */
export class Reach {
  constructor(
    readonly host: Host,
    private readonly catalog: ScopeCatalog,
  ) {}

  /** What an entity scope would let a caller try. Empty for any other scope. */
  accessesOf(caller: Caller, scope: string): RowAccess[] {
    const [kind, name = "", verb = ""] = scope.split(":");
    const entity = kind === "entity" ? this.host.model.entities.get(name) : undefined;
    if (!entity) return [];
    return (OPERATIONS_OF_VERB.get(verb) ?? []).map((operation) => ({ caller, entity, operation, via: "route" }));
  }

  /** Refuses a scope whose policy the caller could pass for no row or input. */
  check(caller: Caller, scope: string): Denial | undefined {
    if (!scope.startsWith("entity:") && !scope.startsWith("fn:")) return undefined;
    if (!this.catalog.isConcrete(scope)) {
      return denial(
        "POLICY_DENIED",
        `"${shown(scope)}" names no single function or operation that a key can use here.`,
      );
    }
    if (scope.startsWith("fn:")) return checkCallable(this.host, caller, scope.slice("fn:".length));
    const refusals = this.accessesOf(caller, scope).map((access) => this.host.gate.checkAnyRow(access));
    return refusals.includes(undefined) ? undefined : refusals[0];
  }
}
