import type { ImportOptions, ImportResult } from "../../../../schema/generated/key-import.js";
import { dormantAtMs } from "../../rules/dormancy.js";
import type { KeyRow } from "../../rules/key-row.js";
import { statusOf } from "../../rules/status.js";
import type { Needs } from "../dependencies.js";
import type { DateOrders } from "./dates.js";
import type { Draft } from "./draft.js";
import { hashWarnings } from "./hashes.js";
import type { OwnerChecks } from "./owner-checks.js";
import type { Problems } from "./problems.js";

export type ImportDependencies = Needs<
  | "config"
  | "catalog"
  | "dormancy"
  | "table"
  | "sql"
  | "transact"
  | "owners"
  | "events"
  | "policies"
  | "appSecrets"
  | "now"
>;

export interface Plan {
  fresh: Draft[];
  /** Each with the key that is here already, or null where retention has deleted its record. */
  known: (Draft & { stored: KeyRow | null })[];
}

/** What one import works with, and has learned on its way. */
export interface Findings {
  deps: ImportDependencies;
  options: ImportOptions;
  problems: Problems;
  owners: OwnerChecks;
  dateOrders: DateOrders;
}

export function prefixesOf({ fresh, known }: Plan): string[] {
  return [...new Set([...fresh, ...known].map(({ prefix }) => prefix))].sort();
}

export function summarize(findings: Findings, plan: Plan): Omit<ImportResult, "dryRun"> {
  const { deps, options, problems, owners, dateOrders } = findings;
  const nowMs = deps.now();
  const { fresh, known } = plan;
  const statuses = { active: 0, disabled: 0, expired: 0, revoked: 0 };
  for (const { row } of fresh) statuses[statusOf(row, nowMs)]++;
  const works = (row: KeyRow): boolean => statusOf(row, nowMs) === "active";
  const working = fresh.filter(({ row }) => works(row));
  const surprises: [Draft[], string][] = [
    [
      known.filter(({ row, stored }) => stored && works(stored) && !works(row)),
      "stopped in the input, but active here. An import changes no key: revoke or pause it here.",
    ],
    [working.filter(({ isCapped }) => isCapped), "had no deadline, and gets one from max_lifetime_days."],
    [
      working.filter(({ row }) => dormantAtMs(deps.dormancy, row) <= nowMs),
      "unused for longer than revoke_dormant_after_days, so it will not work.",
    ],
    [
      working.filter((draft) => owners.isUnknownToApp(draft)),
      'has an owner whom the "owner" callback does not know, and will not work until it does.',
    ],
    [working.filter(({ row }) => row.scopes === "[]"), 'has no scopes. The "scopes" option (--scope) supplies some.'],
  ];
  const warnings = surprises
    .filter(([drafts]) => drafts.length > 0)
    .map(([drafts, text]) => `${problems.place(drafts.map(({ index }) => index))}: ${text}`);
  warnings.push(...dateOrders.inferences);
  if (working.length > 0) warnings.push(...hashWarnings(options), ...owners.warnings());
  return { imported: fresh.length, skipped: known.length, statuses, prefixes: prefixesOf(plan), warnings };
}
