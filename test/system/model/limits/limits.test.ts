import { cases, testAgainstModel } from "../explore.js";
import { scripts, sequences } from "./sequences.js";
import { STEPS } from "./steps.js";

testAgainstModel("a line of rotations spends one quota and one rate limit, exactly, on both instances", {
  steps: STEPS,
  scripts,
  sequences,
  count: 4,
  mustMeet: [
    ...cases(["limited first key", "limited successor", "limited key in grace"], ["allowed", "quota", "rate limit"]),
    ...cases(["request"], ["policy", "scope", "paused"]),
    ...cases(["costly request"], ["allowed", "quota"]),
    ...cases(["burst over a line", "allowed after", "self-rotation"], ["quota", "rate limit"]),
    ...cases(["setLimits by route"], ["accepted", "refused"]),
  ],
});
