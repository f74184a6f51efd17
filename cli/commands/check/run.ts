import { rehearse } from "../../shared/dry-run.js";
import { gatherEnvironment, type SettingFlags } from "../../shared/environment.js";
import { counted, note, print, printable, printJson, table } from "../../shared/output.js";
import { type AccessReport, reportAccess } from "./access.js";

const LEGEND = `all: any row or input   org: their organization's rows   some: the rule decides   -: nothing
"user" is signed in with no organization. Nobody here holds an app-wide role, and a function may refuse more itself.
A key can do what its owner can, within its scopes and its organization.`;

export interface CheckFlags extends SettingFlags {
  strict?: boolean;
  json?: boolean;
}

async function examine(flags: CheckFlags): Promise<AccessReport & { name: string; warnings: string[] }> {
  const env = await gatherEnvironment(flags);
  Object.assign(process.env, env);
  return rehearse({ env }, ({ info }, host) => ({ name: info.name, warnings: info.warnings, ...reportAccess(host) }));
}

function accessTable({ callers, access }: AccessReport): string {
  const rows = access.map((row) => [
    "action" in row ? `call ${row.action}` : `${row.operation} ${row.entity}`,
    ...Object.values(row.callers).map((reach) => (reach === "none" ? "-" : reach)),
    row.rules.join("  AND  ").replace(/\s*\n\s*/g, " ") || "(no rule)",
  ]);
  return table([["", ...callers, "rule"], ...rows]);
}

/** Resolves to whether the app passes. A mistake throws. */
export async function check(flags: CheckFlags): Promise<boolean> {
  const report = await examine(flags);
  const { name, warnings, access } = report;
  if (flags.json) {
    await printJson(report);
  } else {
    if (access.length > 0) await print(`${accessTable(report)}\n\n${LEGEND}\n`);
    for (const warning of warnings) note(`warning: ${warning}`);
    await print(`${printable(name)} can start, with ${counted(warnings.length, "warning")}.`);
  }
  return !(flags.strict && warnings.length > 0);
}
