import fc from "fast-check";
import { OPERATOR } from "./model.js";

export const oneOf = fc.constantFrom;
export const weighted = (...pairs) => fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));
export const record = (fields) => fc.record(fields, { noNullPrototype: true });

export const user = oneOf(0, 1, 2);
export const org = oneOf(0, 1);
export const role = oneOf("owner", "admin", "editor", "viewer");
/** Counts round the keys that exist by then, so a step still means something when shrinking drops those before it. */
export const key = fc.nat(59);
/** Counts back from the newest key, so that steps pile up on one line of rotations. */
export const recentKey = oneOf(-1, -1, -1, -1, -1, -2, -2, -3, -4);
export const actor = oneOf("holder", "holder", "holder", "holder", OPERATOR, 0, 1, 2);
export const via = oneOf("route", "route", "sql");

export const step = (type, fields) => record({ type: oneOf(type), ...fields, instance: oneOf(0, 1) });

const memberships = fc.tuple(weighted([9, role], [1, oneOf(null)]), weighted([4, role], [1, oneOf(null)]));

/** Three users' roles in two organizations, the steps that every sequence opens with, and what then happens. */
export function sequencesOf({ opening, anyStep, mostSteps }) {
  return record({
    roles: fc.tuple(memberships, memberships, memberships),
    opening,
    steps: fc.array(anyStep, { maxLength: mostSteps, size: "max" }),
  });
}

/** Fixed steps, each `[type, fields]`. Unless it says otherwise, one is about user 0, organization 0 and the newest key. */
export function script(...steps) {
  const usual = { user: 0, org: 0, key: -1, via: "route", lifetimeSeconds: null };
  return steps.map(([type, fields], index) => ({ type, ...usual, instance: index % 2, ...fields }));
}
