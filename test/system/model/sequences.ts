import fc from "fast-check";
import { actor, key, oneOf, org, record, role, sequencesOf, user, via, weighted } from "./arbitraries.js";
import { CHORES } from "./chores.js";
import { ROWS } from "./rules.js";

const STARTING_KEYS = 4;
const MOST_STEPS = 24;
const PROBES_PER_STEP = 3;

const scope = oneOf(
  ...["*", "entity:*", "entity:*:read", "entity:*:write", "entity:*:delete", "fn:*", "fn:deploy", "fn:listFiles"],
  ...["entity:Project:*", "entity:Project:write", "entity:File:read", "entity:File:delete", "entity:Note:read"],
  ...["entity:File:read@file0", "entity:File:read@shared"],
);
const someScopes = fc.uniqueArray(scope, { maxLength: 4 });
const lifetimeSeconds = oneOf(null, null, null, 8, 600);

const request = weighted(
  [3, record({ action: oneOf("get", "list", "create", "update", "delete"), row: oneOf(...ROWS) })],
  [1, record({ action: oneOf("call"), name: oneOf("deploy", "listFiles") })],
);
const probes = fc.array(record({ key, request }), { minLength: PROBES_PER_STEP, maxLength: PROBES_PER_STEP });
/** Each step names the requests to try after it. */
const step = (type, fields) => record({ type: oneOf(type), ...fields, instance: oneOf(0, 1), probes });

const create = step("create", {
  user,
  org: oneOf(0, 0, 1, 1, null),
  scopes: weighted([1, oneOf(["*"])], [1, someScopes]),
  serviceRole: oneOf(null, null, null, null, "editor", "viewer"),
  lifetimeSeconds,
});

const anyStep = weighted(
  [10, create],
  [6, step("rotate", { key, actor, graceSeconds: oneOf(0, 4, 300, 900) })],
  [3, step("pause", { key, actor, via })],
  [4, step("resume", { key, actor })],
  [4, step("narrow", { key, actor, via, scopes: someScopes })],
  [3, step("setExpiry", { key, via, lifetimeSeconds })],
  [2, step("revoke", { key, actor, via })],
  [1, step("erase", { key })],
  [3, step("wait", { shortByMs: oneOf(0, 1) })],
  [7, step("setRole", { user, org, role, via })],
  [3, step("leave", { user, org, via })],
  [2, step("leaveAndRejoin", { user, org, role, via })],
  [2, step("replaceMembership", { user, org, role })],
  [1, step("moveMembership", { user, org })],
  [3, step("setDisabled", { user, via, isOn: fc.boolean() })],
  [2, step("setAuditor", { user, via, isOn: oneOf(true, true, false) })],
  [1, step("deleteUser", { user, via })],
  [1, step("deleteOrg", { org, via })],
);

/** A change that only the triggers on `table` tell of, between two chores on that table. */
function choreOn(table, ...changes) {
  const before = oneOf(null, ...Object.keys(CHORES).filter((name) => name !== "restoreTriggers"));
  const after = oneOf(null, null, "restoreTriggers", "restoreTriggers", "emptyLog", "truncateLog", "openSecondStore");
  return step("chore", { table: oneOf(table), before, change: fc.oneof(...changes), after });
}

const chore = weighted(
  [
    5,
    choreOn("ApiKey", step("revoke", { key, actor, via }), step("pause", { key, actor, via }), step("erase", { key })),
  ],
  [
    2,
    choreOn("OrgMember", step("setRole", { user, org, role, via }), step("leaveAndRejoin", { user, org, role, via })),
  ],
  [2, choreOn("User", step("setDisabled", { user, via, isOn: oneOf(true) }), step("deleteUser", { user, via }))],
  [1, choreOn("Org", step("deleteOrg", { org, via }))],
);

const shape = {
  opening: fc.array(create, { minLength: STARTING_KEYS, maxLength: STARTING_KEYS }),
  mostSteps: MOST_STEPS,
};
export const sequences = sequencesOf({ ...shape, anyStep });
export const sequencesWithChores = sequencesOf({
  ...shape,
  anyStep: weighted([4, chore], [3, anyStep], [2, fc.oneof(step("repair", {}), step("restart", {}))]),
});
