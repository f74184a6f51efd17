import fc from "fast-check";
import { actor, recentKey as key, oneOf, role, script, sequencesOf, step, via, weighted } from "../arbitraries.js";

const SCOPES = ["fn:*", "keys:rotate"];
/** Mostly one member, so that a change to a member bears on a waiting call. */
const [user, org] = [oneOf(0, 0, 0, 0, 1), oneOf(0, 0, 0, 0, 1)];
const graceSeconds = oneOf(0, 4, 300);

const create = step("create", {
  user,
  org,
  scopes: oneOf(SCOPES),
  serviceRole: oneOf(null, null, null, "editor"),
  lifetimeSeconds: oneOf(null, null, null, 20),
  limits: oneOf({}, {}, {}, { remaining: 3 }),
});

/** Each changes who may do what. `target` names the key, unless the step around it does. */
const changeOf = (target) =>
  weighted(
    [4, step("rotate", { ...target, graceSeconds })],
    [3, step("selfRotate", { ...target, graceSeconds })],
    [
      2,
      step("narrow", { ...target, via, scopes: oneOf([], ["fn:begin"], ["fn:beginOpen", "fn:slow"], ["fn:deploy"]) }),
    ],
    [2, step("pause", { ...target, actor, via })],
    [2, step("resume", { ...target, actor })],
    [2, step("revoke", { ...target, actor, via })],
    [2, step("reportLeak", target)],
    [4, step("setRole", { user, org, role, via })],
    [1, step("leaveAndRejoin", { user, org, role, via })],
    [1, step("setDisabled", { user, via, isOn: oneOf(true, false) })],
    [1, step("wait", { shortByMs: oneOf(0, 1) })],
  );

const schedule = step("schedule", {
  key,
  name: oneOf("begin", "beginOpen"),
  target: oneOf("trace", "relay"),
  runs: oneOf(1, 3, 9, 9, 9),
  delaySeconds: oneOf(1, 1, 5),
});

const anyStep = weighted(
  [2, create],
  [4, schedule],
  [8, changeOf({ key })],
  [6, step("runJobs", {})],
  [2, step("interruptAction", { key, change: changeOf({}) })],
);

export const sequences = sequencesOf({ opening: fc.tuple(create, schedule, create, schedule), anyStep, mostSteps: 30 });

const NEW_KEY = ["create", { scopes: SCOPES }];
const RUN = ["runJobs"];
const chain = (fields) => ["schedule", { name: "begin", target: "trace", runs: 9, delaySeconds: 1, ...fields }];
const rotate = (seconds) => ["rotate", { graceSeconds: seconds }];
const interruptWith = (change) => ["interruptAction", { change: script(change)[0] }];

export const scripts = [
  script(
    ...[NEW_KEY, chain(), chain({ name: "beginOpen", target: "relay" }), RUN],
    ...[["setRole", { role: "viewer" }], RUN, chain(), ["setRole", { role: "editor" }], RUN],
    ...[["narrow", { scopes: ["fn:begin"] }], RUN],
    ...[["create", { scopes: SCOPES, limits: { remaining: 1 } }], chain(), RUN, ["pause"], RUN, ["resume"], RUN],
    ...[NEW_KEY, chain(), RUN, ["revoke"], RUN],
    ...[["create", { scopes: SCOPES, lifetimeSeconds: 2 }], chain(), RUN],
    ...[NEW_KEY, chain(), ["leaveAndRejoin", { role: "editor" }], RUN],
    ...[NEW_KEY, chain(), ["setDisabled", { isOn: true }], RUN],
  ),
  script(
    ...[NEW_KEY, chain(), rotate(0), RUN, ["selfRotate", { graceSeconds: 0 }], RUN, ["reportLeak"], RUN],
    ...[NEW_KEY, chain(), rotate(300), chain(), RUN, ["reportLeak", { key: -2 }], RUN],
    // Ending a grace period early spares the old key's calls, until it is reported.
    ...[NEW_KEY, chain(), rotate(300), ["revoke", { key: -2 }], RUN, ["reportLeak", { key: -2 }], RUN],
  ),
  script(
    ...[NEW_KEY, interruptWith(["setRole", { role: "owner" }]), interruptWith(["setRole", { role: "viewer" }])],
    ...[["setRole", { role: "editor" }], interruptWith(rotate(0)), interruptWith(["pause"]), ["resume"]],
    ...[interruptWith(["narrow", { scopes: ["fn:deploy"] }]), NEW_KEY, interruptWith(["revoke", { via: "sql" }])],
  ),
];
