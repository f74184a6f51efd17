import type { ExplainStep, KeyRecord, KeyStatus } from "../../../../schema/generated/keys.js";
import type { KeysFlags } from "../../../shared/flags.js";
import { withKeys } from "../../../shared/open-keys.js";
import { note, print, printJson, table } from "../../../shared/output.js";
import { describeKey, describeKeys } from "../format.js";
import { idOf, readTarget } from "../key-argument.js";

const LARGEST_PAGE = 1000;

export interface ListFlags extends KeysFlags {
  user?: string;
  org?: string;
  status?: KeyStatus;
  tag?: string;
  unusedDays?: number;
  search?: string;
  limit?: number;
}

export interface ExplainFlags extends KeysFlags {
  row?: string;
  ip?: string;
  origin?: string;
}

export async function list(flags: ListFlags): Promise<void> {
  const { user: userId, org: orgId, search: q, status, tag, unusedDays, limit = Number.POSITIVE_INFINITY } = flags;
  const records: KeyRecord[] = [];
  let after: string | undefined;
  await withKeys(flags, async ({ keys }) => {
    do {
      const pageSize = Math.min(LARGEST_PAGE, limit - records.length);
      const page = await keys.list({ userId, orgId, q, status, tag, unusedDays, after, limit: pageSize });
      records.push(...page.items);
      after = page.next ?? undefined;
    } while (after !== undefined && records.length < limit);
  });
  if (flags.json) await printJson(records);
  else if (records.length > 0) await print(describeKeys(records));
  else note("No key matches.");
  if (after !== undefined) note("More keys match. Raise --limit, or leave it out.");
}

export async function show(argument: string, flags: KeysFlags): Promise<void> {
  const target = await readTarget(argument);
  const record = await withKeys(flags, async ({ keys, operator }) => keys.get(await idOf(operator, target)));
  await (flags.json ? printJson(record) : print(describeKey(record)));
}

function outcomeOf({ passed }: ExplainStep): string {
  if (passed === null) return "skipped";
  return passed ? "ok" : "FAILED";
}

/** Resolves to whether the key would be allowed. */
export async function explain(argument: string, scope: string, flags: ExplainFlags): Promise<boolean> {
  const target = await readTarget(argument);
  const request = { scope, rowId: flags.row, ip: flags.ip, origin: flags.origin };
  const result = await withKeys(flags, async ({ keys, operator }) =>
    keys.explain(await idOf(operator, target), request),
  );
  const { allowed, steps } = result;
  const verdict = allowed ? "Allowed." : `Refused, with ${steps.at(-1)?.code}.`;
  const rows = steps.map((step) => [outcomeOf(step), step.check, step.detail]);
  await (flags.json ? printJson(result) : print(`${table(rows)}\n\n${verdict}`));
  return allowed;
}
