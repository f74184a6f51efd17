import fc from "fast-check";
import {
  actor,
  recentKey as key,
  oneOf,
  org,
  record,
  role,
  script,
  sequencesOf,
  step,
  user,
  via,
  weighted,
} from "../arbitraries.js";

const SCOPES = ["fn:deploy", "keys:rotate"];
const perWindow = (limit) => ({ limit, windowSeconds: 10 });
const refillOf = (amount) => ({ amount, intervalSeconds: 15 });

const remaining = fc.nat(9);
const rateLimit = oneOf(1, 3, 5).map(perWindow);
const refill = oneOf(2, 6).map(refillOf);
const limits = fc.oneof(
  ...[{ remaining }, { rateLimit }, { refill }, { remaining, rateLimit }, { remaining, refill, rateLimit }].map(record),
);
const graceSeconds = oneOf(0, 4, 300, 300);

const create = step("create", {
  user,
  org,
  scopes: oneOf(SCOPES),
  serviceRole: oneOf(null, null, null, "editor"),
  lifetimeSeconds: oneOf(null, null, 600),
  limits,
});

const anyStep = weighted(
  [2, create],
  [8, step("request", { key })],
  [5, step("request", { key, cost: oneOf(0, 1, 2, 5) })],
  [4, step("burst", { key, size: oneOf(4, 8) })],
  [3, step("rotate", { key, graceSeconds })],
  [3, step("selfRotate", { key, graceSeconds })],
  [3, step("setLimits", { key, limits })],
  [1, step("setLimits", { key, limits: oneOf({ remaining: null }, { rateLimit: null }) })],
  [4, step("wait", { shortByMs: oneOf(0, 1) })],
  [1, step("pause", { key, actor, via: oneOf("route") })],
  [2, step("resume", { key, actor })],
  [1, step("setRole", { user, org, role, via })],
);

export const sequences = sequencesOf({ opening: fc.tuple(create, create), anyStep, mostSteps: 30 });

const createWith = (given) => ["create", { scopes: SCOPES, limits: given }];
const [REQUEST, BY_OLD_KEY] = [["request"], ["request", { key: -2 }]];

export const scripts = [
  script(
    createWith({ remaining: 12 }),
    ["request", { cost: 2 }],
    ["request", { cost: 11 }],
    ["rotate", { graceSeconds: 300 }],
    ...[REQUEST, BY_OLD_KEY],
    ["selfRotate", { graceSeconds: 300 }],
    ["burst", { size: 12 }],
    ...[REQUEST, BY_OLD_KEY],
    ["selfRotate", { graceSeconds: 0 }],
    ["setLimits", { key: -2, limits: { remaining: 9 } }],
    ["setLimits", { limits: { remaining: 3 } }],
    BY_OLD_KEY,
    ["setRole", { role: "viewer" }],
    REQUEST,
    ["narrow", { scopes: [] }],
    REQUEST,
    ["pause"],
    REQUEST,
  ),
  script(
    createWith({ rateLimit: perWindow(3), remaining: 50 }),
    ...[REQUEST, REQUEST, REQUEST, REQUEST],
    ["selfRotate", { graceSeconds: 0 }],
    ["rotate", { graceSeconds: 300 }],
    ...[REQUEST, BY_OLD_KEY],
    ["wait", { shortByMs: 0 }],
    REQUEST,
    ["burst", { size: 8 }],
    createWith({ refill: refillOf(1) }),
    ...[REQUEST, REQUEST],
    // The other key's window closes first.
    ["wait", { shortByMs: 0 }],
    ["wait", { shortByMs: 0 }],
    ...[REQUEST, REQUEST],
  ),
];
