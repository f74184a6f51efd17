import { dryRun } from "../../common/dry-run.js";
import { loadEnvironment } from "../../common/environment.js";
import type { JsonFlag, SettingFlags } from "../../common/flags.js";
import { formatTable, pluralize, print, printable, printJson, printNote } from "../../common/output.js";
import { type AccessReport, reportAccess } from "./access.js";

const LEGEND = `all: any row or input   org: their organization's rows   some: the rule decides   -: nothing
"user" is signed in with no organization. Nobody here holds an app-wide role, and a function may refuse more itself.
A key can do what its owner can, within its scopes and its organization.`;

export interface CheckFlags extends SettingFlags, JsonFlag {
  strict?: boolean;
}

async function buildReport(flags: CheckFlags): Promise<AccessReport & { name: string; warnings: string[] }> {
  const env = await loadEnvironment(flags);
  Object.assign(process.env, env);
  return dryRun({ env }, ({ info }, host) => ({ name: info.name, warnings: info.warnings, ...reportAccess(host) }));
}

function formatAccessTable({ callers, access }: AccessReport): string {
  const rows = access.map((row) => [
    "action" in row ? `call ${row.action}` : `${row.operation} ${row.entity}`,
    ...Object.values(row.callers).map((level) => (level === "none" ? "-" : level)),
    row.rules.join("  AND  ").replace(/\s*\n\s*/g, " ") || "(no rule)",
  ]);
  return formatTable([["", ...callers, "rule"], ...rows]);
}

/** Resolves to whether the app passes. A mistake throws. */
export async function check(flags: CheckFlags): Promise<boolean> {
  const report = await buildReport(flags);
  const { name, warnings, access } = report;
  if (flags.json) {
    await printJson(report);
  } else {
    if (access.length > 0) await print(`${formatAccessTable(report)}\n\n${LEGEND}\n`);
    for (const warning of warnings) printNote(`warning: ${warning}`);
    await print(`${printable(name)} can start, with ${pluralize(warnings.length, "warning")}.`);
  }
  return !(flags.strict && warnings.length > 0);
}
