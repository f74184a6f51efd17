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
export type AccessLevel = "all" | "org" | "some" | "none";

type AccessRow = PolicyTarget & { callers: Record<string, AccessLevel>; rules: string[] };

export interface AccessReport {
  callers: string[];
  access: AccessRow[];
}

/** One caller of each kind: anonymous, guest, user, and each role in an organization. */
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

/** Whether every comparison in `condition` is one of `spellings`. */
function testsOnly(condition: Condition, spellings: Condition[]): boolean {
  if (typeof condition === "boolean") return false;
  if ("all" in condition) return condition.all.every((part) => testsOnly(part, spellings));
  if ("any" in condition) return condition.any.every((part) => testsOnly(part, spellings));
  return spellings.some((spelling) => isDeepStrictEqual(condition, spelling));
}

function entityAccess({ gate }: Host, caller: Caller, entity: Entity, operation: Operation): AccessLevel {
  const access = { caller, entity, operation, via: "route" } as const;
  if (gate.checkAnyRow(access)) return "none";
  const condition = gate.reach(access);
  if (condition === true) return "all";
  const field = entity.tenantField;
  return field && testsOnly(condition, [equals(field, ORG_ID), { field, oneOf: [ORG_ID] }]) ? "org" : "some";
}

function functionAccess(host: Host, caller: Caller, action: string): AccessLevel {
  if (checkCallable(host, caller, action)) return "none";
  return host.policies.rules({ action }).some(({ source }) => /\binput\b/.test(source)) ? "some" : "all";
}

/** Who can do what, found by running the checks that real requests meet. */
export function reportAccess(host: Host): AccessReport {
  const callers = sampleCallers(host);
  const describe = (target: PolicyTarget, levelFor: (caller: Caller) => AccessLevel): AccessRow => ({
    ...target,
    callers: Object.fromEntries(callers.map(([name, caller]) => [name, levelFor(caller)])),
    rules: host.policies.rules(target).map(({ source }) => source),
  });
  const entityRows = [...host.model.entities.values()].flatMap((entity) => {
    const rows = OPERATIONS.map((operation) =>
      describe({ entity: entity.name, operation }, (caller) => entityAccess(host, caller, entity, operation)),
    );
    // A built-in entity is closed unless the app writes a rule for it.
    return entity.protection && rows.every(({ rules }) => rules.length === 0) ? [] : rows;
  });
  const functionRows = [...host.functions]
    .filter(([, { internal }]) => !internal)
    .map(([action]) => describe({ action }, (caller) => functionAccess(host, caller, action)));
  return { callers: callers.map(([name]) => name), access: [...entityRows, ...functionRows] };
}
