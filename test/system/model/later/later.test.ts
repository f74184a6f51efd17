import { cases, testAgainstModel } from "../explore.js";
import { APP } from "./app.js";
import { scripts, sequences } from "./sequences.js";
import { prepare, STEPS } from "./steps.js";

const SCHEDULED = ["scheduled call"];

testAgainstModel("scheduled calls and an action's mutations run only while their key could begin them again", {
  app: APP,
  steps: STEPS,
  prepare,
  scripts,
  sequences,
  count: 3,
  mustMeet: [
    ...cases(["scheduling"], ["allowed", "policy"]),
    ...cases(["scheduled trace", "scheduled relay"], ["allowed", "dropped"]),
    ...cases(["later in a chain"], ["allowed", "scope", "policy", "paused", "revoked", "leaked"]),
    ...cases(SCHEDULED, ["expired", "owner came back", "owner disabled", "leaked, and since replaced"]),
    ...cases(SCHEDULED, ["as a successor that a key made", "as a successor that a person made"]),
    ...cases(SCHEDULED, ["with a new role", "with no quota left"]),
    ...cases(["action's mutation"], ["allowed", "scope", "policy", "paused", "revoked", "rotated out"]),
  ],
});
