import { compareByTopic } from "../../../runtime/db/structure/compare.js";
import type { Comparison, Finding } from "../../../runtime/db/structure/finding.js";
import { normalizeSql } from "../../../runtime/db/structure/routine.js";
import { type CheckResult, fault, problemsOrOk, warning } from "./result.js";

const MAX_SQL_LENGTH = 240;
const MAX_FIXES_WITH_SQL = 3;
const PENDING_SQL = "the SQL that `pylon-keys schema --pending` prints, given the same flags";

const OK_MESSAGES = {
  tables: "Every table, column and index is in place.",
  triggers: "Every trigger and function is in place, so keys can be cached.",
  grants: undefined,
  neighbours: "No other table shares their schema or file.",
};

function describeFix({ advice, fix, isRepairable, isDeferred }: Finding, mayShowSql: boolean): string | undefined {
  if (advice || !fix) return advice;
  const sql = fix.map((statement) => `${normalizeSql(statement)};`).join(" ");
  const automaticFix = `${isRepairable && !isDeferred ? "A running process" : "A start"} mends this, if its role may.`;
  return `${automaticFix} Or run ${mayShowSql && sql.length <= MAX_SQL_LENGTH ? `as the tables' owner: ${sql}` : `${PENDING_SQL}.`}`;
}

/** `noTablesFault` is given for a database with nothing of ours in it, and replaces a fault for each missing object. */
export function checkStructure(comparison: Comparison, noTablesFault: CheckResult | undefined): CheckResult[] {
  const results = Object.entries(compareByTopic(comparison)).flatMap(([topic, findings]) => {
    const problems = findings
      .filter(({ isPrecaution, fix }) => !isPrecaution && !(noTablesFault && fix))
      .map((finding) =>
        (finding.stops || finding.isRepairable ? fault : warning)(
          topic,
          finding.problem,
          describeFix(finding, findings.length <= MAX_FIXES_WITH_SQL),
        ),
      );
    const okMessage = OK_MESSAGES[topic as keyof typeof OK_MESSAGES];
    return okMessage && !noTablesFault ? problemsOrOk(topic, okMessage, problems) : problems;
  });
  return noTablesFault ? [noTablesFault, ...results] : results;
}
