import fc from "fast-check";
import { actor, recentKey as key, oneOf, org, script, sequencesOf, step, user, via, weighted } from "../arbitraries.js";
import { OPERATOR } from "../model.js";

const SCOPES = ["fn:deploy", "keys:rotate"];
const scopes = oneOf(SCOPES, SCOPES, SCOPES, SCOPES, ["keys:rotate"], ["*"]);
const graceSeconds = oneOf(0, 4, 300, 900);
const lifetimeSeconds = oneOf(null, 8, 600, 600);

const create = step("create", { user, org, scopes, serviceRole: oneOf(null, null, null, "editor"), lifetimeSeconds });
const selfRotate = step("selfRotate", { key, graceSeconds, times: oneOf(1, 1, 1, 2) });

const anyStep = weighted(
  [4, create],
  [12, selfRotate],
  [4, step("rotate", { key, actor, graceSeconds })],
  [4, step("reportLeak", { key: oneOf(-1, -2, -2, -3, -3, -4) })],
  [3, step("setExpiry", { key, actor: oneOf("holder", OPERATOR), via: oneOf("route"), lifetimeSeconds })],
  [2, step("wait", { shortByMs: oneOf(0, 1) })],
  [1, step("narrow", { key, via: oneOf("route"), scopes })],
  [1, step("pause", { key, actor, via })],
  [2, step("resume", { key, actor })],
  [1, step("revoke", { key, actor, via })],
  [1, step("leave", { user, org, via })],
);

export const sequences = sequencesOf({ opening: fc.tuple(create, selfRotate, selfRotate), anyStep, mostSteps: 20 });

const ITSELF = ["selfRotate", { graceSeconds: 300 }];

export const scripts = [
  script(
    ["create", { scopes: ["*"] }],
    ITSELF,
    ["create", { scopes: SCOPES, lifetimeSeconds: 600 }],
    ["selfRotate", { graceSeconds: 4 }],
    ["selfRotate", { key: -2, graceSeconds: 0 }],
    ["wait", { shortByMs: 0 }],
    ["selfRotate", { key: -2, graceSeconds: 0 }],
    ["setExpiry", { actor: OPERATOR, lifetimeSeconds: 500 }],
    ITSELF,
    ["pause"],
    ITSELF,
    // Of five keys in a line, the second leaks, the third is its work, and a person made the fourth.
    ["create", { scopes: SCOPES }],
    ...[ITSELF, ITSELF, ["rotate", { graceSeconds: 300 }], ITSELF],
    ["reportLeak", { key: -4 }],
    ["selfRotate", { graceSeconds: 0, times: 2 }],
    ["reportLeak", { key: -3 }],
    ITSELF,
  ),
  script(
    ["create", { scopes: SCOPES }],
    ["selfRotate", { graceSeconds: 0, times: 31 }],
    ["rotate", { graceSeconds: 0 }],
    ITSELF,
    ["wait", { shortByMs: 0 }],
    ITSELF,
  ),
];
