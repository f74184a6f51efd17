import { isDeepStrictEqual } from "node:util";
import type { Caller, CallerFacts } from "../../../runtime/auth/caller.js";
import { type Condition, equals } from "../../../runtime/db/condition.js";
import type { Entity, Operation } from "../../../runtime/entities/entity.js";
import { checkCallable } from "../../../runtime/functions/callable.js";
import type { Host } from "../../../runtime/plugin.js";
import { OPERATIONS } from "../../../runtime/policy/declarations.js";
import type { PolicyTarget } from "../../../runtime/policy/policies.js";

const USER_ID = "<user>";
const ORG_ID = "<organization>";

/** For rows: all of them, those of the caller's organization, some, or none. For a function, `some` is some inputs. */
export type Reach = "all" | "org" | "some" | "none";

type Access = PolicyTarget & { callers: Record<string, Reach>; rules: string[] };

export interface AccessReport {
  callers: string[];
  access: Access[];
}

/** One caller of each kind that the manifest tells of. */
function sampleCallers({ users, manifest, model }: Host): [string, Caller][] {
  const hasOrganizations = [...model.entities.values()].some(({ tenantField }) => tenantField === "id");
  const orgRoles = hasOrganizations ? [...(manifest.auth?.org?.roles ?? []), "member", "admin", "owner"] : [];
  const kinds: [string, CallerFacts][] = [
    ["anonymous", {}],
    ["guest", { userId: USER_ID, isGuest: true }],
    ["user", { userId: USER_ID }],
    ...orgRoles.map((orgRole): [string, CallerFacts] => [
      `org:${orgRole}`,
      { userId: USER_ID, tenantId: ORG_ID, orgRole },
    ]),
  ];
  return [...new Map(kinds)].map(([name, facts]) => [name, users.caller(facts)]);
}

function isJust(condition: Condition, test: Condition[]): boolean {
  if (typeof condition === "boolean") return false;
  if ("all" in condition) return condition.all.every((part) => isJust(part, test));
  if ("any" in condition) return condition.any.every((part) => isJust(part, test));
  return test.some((spelling) => isDeepStrictEqual(condition, spelling));
}

function reachOfRows({ gate }: Host, caller: Caller, entity: Entity, operation: Operation): Reach {
  const access = { caller, entity, operation, via: "route" } as const;
  if (gate.checkAnyRow(access)) return "none";
  const condition = gate.reach(access);
  if (condition === true) return "all";
  const field = entity.tenantField;
  return field && isJust(condition, [equals(field, ORG_ID), { field, oneOf: [ORG_ID] }]) ? "org" : "some";
}

function reachOfCall(host: Host, caller: Caller, action: string): Reach {
  if (checkCallable(host, caller, action)) return "none";
  return host.policies.rules({ action }).some(({ source }) => /\binput\b/.test(source)) ? "some" : "all";
}

/** Asks the checks that real requests meet. */
export function reportAccess(host: Host): AccessReport {
  const callers = sampleCallers(host);
  const describe = (target: PolicyTarget, reachOf: (caller: Caller) => Reach): Access => ({
    ...target,
    callers: Object.fromEntries(callers.map(([name, caller]) => [name, reachOf(caller)])),
    rules: host.policies.rules(target).map(({ source }) => source),
  });
  const ofEntities = [...host.model.entities.values()].flatMap((entity) => {
    const rows = OPERATIONS.map((operation) =>
      describe({ entity: entity.name, operation }, (caller) => reachOfRows(host, caller, entity, operation)),
    );
    // A built-in entity is closed unless the app writes a rule for it.
    return entity.protection && rows.every(({ rules }) => rules.length === 0) ? [] : rows;
  });
  const ofFunctions = [...host.functions]
    .filter(([, { internal }]) => !internal)
    .map(([action]) => describe({ action }, (caller) => reachOfCall(host, caller, action)));
  return { callers: callers.map(([name]) => name), access: [...ofEntities, ...ofFunctions] };
}
