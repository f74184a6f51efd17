import {
  type Caller,
  checkCallable,
  type Demand,
  denial,
  type Host,
  type RowAccess,
  type Sql,
  shown,
} from "../../../runtime/plugin-kit.js";
import type { ExplainStep } from "../../../schema/generated/keys.js";
import { explainStep } from "../rules/explain-step.js";
import type { ScopeCatalog } from "../rules/scopes/catalog.js";
import type { KeyDenial } from "../rules/verify-errors.js";
import type { KeyUse } from "../verify/key-use.js";
import type { PolicyCheck } from "../verify/policy-check.js";
import { OPERATIONS_OF_VERB } from "./app-scopes.js";

const ROW = { name: "row", passed: "The row exists." };
const ORGANIZATION = { name: "organization", passed: "The row is within the key's organization." };
const POLICY = { name: "policy", passed: "The policy allows the key's owner." };

/** Asks the host's own access checks about a scope, for the ways in that see no row. */
export class HostPolicies implements PolicyCheck {
  constructor(
    private readonly host: Host,
    private readonly catalog: ScopeCatalog,
    private readonly callerOf: (use: KeyUse) => Caller,
  ) {}

  check(use: KeyUse, scope: string): KeyDenial | undefined {
    if (!scope.startsWith("entity:") && !scope.startsWith("fn:")) return undefined;
    if (!this.catalog.isConcrete(scope)) {
      return denial(
        "POLICY_DENIED",
        `"${shown(scope)}" names no single function or operation that a key can use here.`,
      );
    }
    const caller = this.callerOf(use);
    if (scope.startsWith("fn:")) return checkCallable(this.host, caller, scope.slice("fn:".length));
    const refusals = this.accessesOf(caller, scope).map((access) => this.host.gate.checkAnyRow(access));
    return refusals.includes(undefined) ? undefined : refusals[0];
  }

  async *explain(sql: Sql, use: KeyUse, { scope, resource }: Demand): AsyncGenerator<ExplainStep> {
    if (!/^(entity|fn):/.test(scope)) return;
    const { store, gate, policies } = this.host;
    const accesses = this.accessesOf(this.callerOf(use), scope);
    // Writing to a row that exists is an update, which comes last.
    const access = accesses.at(-1);
    const targets = accesses.map(({ entity, operation }) => ({ entity: entity.name, operation }));
    const asked = access ? targets.slice(resource === undefined ? 0 : -1) : [{ action: scope.slice("fn:".length) }];
    const rules = [...new Set(asked.flatMap((target) => policies.rules(target)).map(({ source }) => source))];
    const note = rules.length > 0 ? ` The rule: ${rules.join(" and ")}` : "";
    if (!access || resource === undefined) {
      yield explainStep(
        POLICY,
        this.check(use, scope),
        ` That is for some ${access ? "row" : "input"} at least.${note}`,
      );
      return;
    }
    const row = await store.get(sql, access.entity, resource);
    const missing = row ? undefined : denial("NOT_FOUND", `No ${access.entity.name} has that id.`);
    yield explainStep(ROW, gate.checkProtection(access) ?? missing);
    if (!row) return;
    yield explainStep(ORGANIZATION, await gate.checkReach(sql, access, row));
    yield explainStep(POLICY, gate.checkPolicy(access, row), note);
  }

  /** What an entity scope would let a caller try. Empty for any other scope. */
  private accessesOf(caller: Caller, scope: string): RowAccess[] {
    const [kind, name = "", verb = ""] = scope.split(":");
    const entity = kind === "entity" ? this.host.model.entities.get(name) : undefined;
    if (!entity) return [];
    return (OPERATIONS_OF_VERB.get(verb) ?? []).map((operation) => ({ caller, entity, operation, via: "route" }));
  }
}
