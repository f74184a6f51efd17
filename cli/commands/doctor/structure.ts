import { compareByTopic } from "../../../runtime/db/structure/compare.js";
import type { Comparison, Finding } from "../../../runtime/db/structure/finding.js";
import { normalizeSql } from "../../../runtime/db/structure/routine.js";
import { fault, orOk, type Result, warning } from "./result.js";

const LONGEST_SQL_SHOWN = 240;
const MOST_FIXES_SHOWN = 3;
const PENDING_SQL = "the SQL that `pylon-keys schema --pending` prints, given the same flags";

const WHEN_SOUND = {
  tables: "Every table, column and index is in place.",
  triggers: "Every trigger and function is in place, so keys can be cached.",
  grants: undefined,
  neighbours: "No other table shares their schema or file.",
};

function howToMend({ advice, fix, isRepairable, isDeferred }: Finding, isOneOfFew: boolean): string | undefined {
  if (advice || !fix) return advice;
  const sql = fix.map((statement) => `${normalizeSql(statement)};`).join(" ");
  const byProcess = `${isRepairable && !isDeferred ? "A running process" : "A start"} mends this, if its role may.`;
  return `${byProcess} Or run ${isOneOfFew && sql.length <= LONGEST_SQL_SHOWN ? `as the tables' owner: ${sql}` : `${PENDING_SQL}.`}`;
}

/** `absence` is given for a database with nothing of ours in it, and stands for all that a start would make. */
export function checkStructure(comparison: Comparison, absence: Result | undefined): Result[] {
  const results = Object.entries(compareByTopic(comparison)).flatMap(([topic, findings]) => {
    const problems = findings
      .filter(({ isPrecaution, fix }) => !isPrecaution && !(absence && fix))
      .map((finding) =>
        (finding.stops || finding.isRepairable ? fault : warning)(
          topic,
          finding.problem,
          howToMend(finding, findings.length <= MOST_FIXES_SHOWN),
        ),
      );
    const sound = WHEN_SOUND[topic as keyof typeof WHEN_SOUND];
    return sound && !absence ? orOk(topic, sound, problems) : problems;
  });
  return absence ? [absence, ...results] : results;
}
