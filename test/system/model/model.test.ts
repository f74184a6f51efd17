import { CHORES } from "./chores.js";
import { cases, testAgainstModel } from "./explore.js";
import { sequences, sequencesWithChores } from "./sequences.js";

/** Few seeds meet all of these in so short a run. After changing the steps, pick another or run more. */
const MUST_MEET = [
  ...cases(["get", "create", "update", "delete"], ["allowed", "stopped", "scope", "policy", "tenant"]),
  ...cases(["list", "call", "verify"], ["allowed", "stopped", "scope", "policy"]),
  ...cases(["session"], ["allowed", "stopped", "policy"]),
  ...cases(["member's key", "service key", "key of no organization", "key in grace"], ["allowed", "denied"]),
  ...cases(["stopped"], ["revoked", "erased", "rotated out", "grace over", "expired", "paused", "owner disabled"]),
  ...cases(
    ["stopped"],
    ["owner left", "owner came back", "membership replaced", "owner deleted", "organization deleted"],
  ),
  ...cases(["create key", "rotate key", "resume key"], ["accepted", "refused"]),
  ...cases(
    ["pause", "narrow", "setExpiry", "revoke"].map((type) => `${type} by route`),
    ["accepted", "refused"],
  ),
  ...["pause", "narrow", "setExpiry", "revoke"].map((type) => `${type} by sql: accepted`),
  ...["setRole", "leave", "leaveAndRejoin", "setDisabled", "setAuditor", "deleteUser", "deleteOrg"].flatMap((type) =>
    cases([`${type} by route`, `${type} by sql`], ["accepted"]),
  ),
  ...cases(["wait", "moveMembership"], ["accepted"]),
];

testAgainstModel("a key is allowed exactly when its scopes, organization and owner allow it", {
  sequences,
  seed: 210,
  count: 13,
  mustMeet: MUST_MEET,
});

testAgainstModel("and so it is after any chores in the database", {
  sequences: sequencesWithChores,
  count: 6,
  mustMeet: cases(["chore"], Object.keys(CHORES)),
});
