import { cases, testAgainstModel } from "../explore.js";
import { selfRotate } from "../self-rotation.js";
import { scripts, sequences } from "./sequences.js";

testAgainstModel("a key rotates itself within its bounds, and a leak report ends the keys that it made", {
  steps: { selfRotate },
  scripts,
  sequences,
  count: 4,
  mustMeet: [
    ...cases(
      ["self-rotation"],
      ["allowed", "scope", "already rotated", "grace over", "paused", "made by a leaked key"],
    ),
    ...cases(["self-rotation"], ["throttled", "allowed an hour later"]),
    ...cases(["self-made key"], ["endless", "fresh lifetime", "held to the ceiling"]),
    ...cases(["stopped"], ["leaked", "successor leaked", "made by a leaked key"]),
    "leak: spares a key that a person made",
  ],
});
