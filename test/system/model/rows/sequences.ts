import fc from "fast-check";
import { key, oneOf, org, role, script, sequencesOf, step, user, via, weighted } from "../arbitraries.js";
import { ENTITIES } from "./rules.js";

const SCOPES = ["*"];
export const WAYS = ["route", "db"];
export const CHILDREN = ["Task", "Subtask"];

const whose = oneOf("own", "own", "own", "own", "foreign", "foreign", "shared", "shared", "orphan", "missing");
const sometimes = (arbitrary) => weighted([2, oneOf(undefined)], [1, arbitrary]);
const access = { key, through: oneOf(...WAYS), entity: oneOf(...Object.keys(ENTITIES)), nth: fc.nat(5) };
/** There is no user 3. */
const fields = { orgId: sometimes(oneOf("own", "foreign", "null")), assignee: sometimes(oneOf(0, 1, 2, 3, null)) };

const create = step("create", {
  user,
  org: oneOf(0, 0, 1, 1, null),
  scopes: oneOf(SCOPES),
  serviceRole: oneOf(null, null, null, "viewer"),
  lifetimeSeconds: oneOf(null),
});

const anyStep = weighted(
  [1, create],
  [4, step("get", { ...access, whose })],
  [5, step("list", access)],
  [8, step("insert", { ...access, ...fields, parent: whose })],
  [8, step("update", { ...access, ...fields, whose, parent: fc.option(whose, { nil: undefined, freq: 3 }) })],
  [3, step("delete", { ...access, whose })],
  [2, step("moveDoc", { nth: fc.nat(5), org: oneOf(0, 1, null) })],
  [2, step("useUsers", { key, user })],
  [1, fc.oneof(step("setRole", { user, org, role, via }), step("leave", { user, org, via }))],
);

export const sequences = sequencesOf({ opening: fc.tuple(create, create, create), anyStep, mostSteps: 50 });

const BAD_PARENTS = [{ parent: "foreign" }, { parent: "missing" }];
const each = (type, common, variants) => variants.map((variant) => [type, { ...common, ...variant }]);
const forChildren = (steps) => CHILDREN.flatMap((entity) => steps({ entity }));
const owners = (...names) => names.map((name) => ({ whose: name }));

const STEPS_OF_A_TOUR = [
  ["create", { scopes: SCOPES }],
  ...each("insert", { entity: "Doc" }, [{}, { orgId: "null" }, { orgId: "foreign" }]),
  ...each("update", { entity: "Doc", whose: "own" }, [{ orgId: "null" }]),
  ...forChildren((child) => [
    ["list", child],
    ...each("get", child, owners("own", "shared", "foreign")),
    ...each("update", child, owners("shared", "foreign")),
    ...each("insert", child, [{ parent: "own" }, ...BAD_PARENTS]),
    ...each("update", { ...child, whose: "own" }, [{ parent: "own", nth: 1 }, { parent: "shared" }, ...BAD_PARENTS]),
  ]),
  ...each("insert", { entity: "Comment", orgId: "own" }, [
    { parent: "own", assignee: 1 },
    { assignee: 2 },
    ...BAD_PARENTS,
  ]),
  ...each("update", { entity: "Comment", whose: "own" }, [{ assignee: 2 }, ...BAD_PARENTS]),
  ["list", { entity: "Comment" }],
  ...forChildren((child) => each("delete", child, owners("foreign", "own"))),
  ...each("delete", { entity: "Doc" }, owners("shared")),
  ...forChildren((child) => [["list", child], ...each("get", child, owners("orphan"))]),
  ["moveDoc", { nth: 0, org: 1 }],
  ...forChildren((child) => [["list", child]]),
];

export const scripts = [
  ...WAYS.map((through) => script(...STEPS_OF_A_TOUR).map((tourStep) => ({ ...tourStep, through }))),
  script(
    ["create", { scopes: SCOPES }],
    ...each("useUsers", {}, [{ user: 1 }, { user: 2 }]),
    ["leave", { user: 1 }],
    ["useUsers", { user: 1 }],
    ["create", { scopes: SCOPES, org: null }],
    ...each("useUsers", {}, [{ user: 0 }, { user: 2 }]),
  ),
];
