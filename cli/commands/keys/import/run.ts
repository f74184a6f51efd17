import { ACTOR_ID, type KeyImportOptions } from "../../../../plugins/api_keys/manage/import/import.js";
import { invalid } from "../../../../runtime/errors.js";
import type { ImportResult } from "../../../../schema/generated/key-import.js";
import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { actorId, withKeys } from "../../../common/open-keys.js";
import { pluralize, print, printJson, printNote } from "../../../common/output.js";
import { readKey } from "../read-key.js";
import { readRows } from "./read-rows.js";

const ROWS_PER_PROGRESS_LINE = 10_000;

export interface ImportFlags
  extends LocationFlags,
    JsonFlag,
    Pick<KeyImportOptions, "dryRun" | "preset" | "prefix" | "ignore" | "utc" | "unsalted">,
    Pick<KeyImportOptions, "dateOrder" | "references" | "serviceRole"> {
  org?: string;
  scope?: string[];
  mapScope?: string[];
  sampleKey?: boolean;
}

function parseScopeMapping(pair: string): [string, string] {
  const [, from, to] = /^([^=]+)=(.+)$/.exec(pair) ?? [];
  if (from && to) return [from, to];
  throw invalid("--map-scope takes old=new, as in --map-scope files:read=entity:File:read.");
}

const onProgress: KeyImportOptions["onProgress"] = ({ phase, done, total }) => {
  if (done % ROWS_PER_PROGRESS_LINE === 0) printNote(`${phase}: ${done} of ${total} rows`);
};

function formatResult({ dryRun, imported, skipped, statuses, prefixes }: ImportResult): string {
  const counts = Object.entries(statuses).flatMap(([status, count]) => (count > 0 ? [`${count} ${status}`] : []));
  return [
    `${dryRun ? "Would import" : "Imported"} ${pluralize(imported, "key")}${imported > 0 ? `: ${counts.join(", ")}` : ""}.`,
    ...(skipped > 0 ? [`Already here, and left unchanged: ${pluralize(skipped, "key")}.`] : []),
    ...(prefixes.length > 0 ? [`Prefixes: ${prefixes.map((prefix) => prefix || "(none)").join(", ")}`] : []),
  ].join("\n");
}

export async function importKeys(file: string, flags: ImportFlags): Promise<void> {
  const scopeMap = Object.fromEntries((flags.mapScope ?? []).map(parseScopeMapping));
  const { rows, lines } = await readRows(file);
  if (rows.length === 0) throw invalid(`${file} has no rows. Check the export that made it.`);
  const sampleKey = flags.sampleKey ? await readKey() : undefined;
  const options = {
    dryRun: flags.dryRun,
    preset: flags.preset,
    prefix: flags.prefix,
    ignore: flags.ignore,
    utc: flags.utc,
    unsalted: flags.unsalted,
    dateOrder: flags.dateOrder,
    references: flags.references,
    serviceRole: flags.serviceRole,
    orgId: flags.org,
    scopes: flags.scope,
    scopeMap,
    sampleKey,
    lines,
    onProgress,
    [ACTOR_ID]: actorId(),
  };
  const result = await withKeys(flags, ({ fullApi }) => fullApi.import(rows, options), {
    ifMissing: flags.dryRun ? "useMemory" : "create",
  });
  if (flags.json) return printJson(result);
  for (const warning of result.warnings) printNote(`warning: ${warning}`);
  await print(formatResult(result));
}
