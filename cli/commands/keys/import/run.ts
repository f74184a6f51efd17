import { ACTOR_ID, type KeyImportOptions } from "../../../../plugins/api_keys/manage/import/import.js";
import { invalid } from "../../../../runtime/errors.js";
import type { ImportResult } from "../../../../schema/generated/key-import.js";
import type { KeysFlags } from "../../../shared/flags.js";
import { actorId, withKeys } from "../../../shared/open-keys.js";
import { counted, note, print, printJson } from "../../../shared/output.js";
import { readKey } from "../read-key.js";
import { readRows } from "./read-rows.js";

const ROWS_PER_REPORT = 10_000;

export interface ImportFlags
  extends KeysFlags,
    Pick<KeyImportOptions, "dryRun" | "preset" | "prefix" | "ignore" | "utc" | "unsalted">,
    Pick<KeyImportOptions, "dateOrder" | "references" | "serviceRole"> {
  org?: string;
  scope?: string[];
  mapScope?: string[];
  sampleKey?: boolean;
}

function readMapping(pair: string): [string, string] {
  const [, from, to] = /^([^=]+)=(.+)$/.exec(pair) ?? [];
  if (from && to) return [from, to];
  throw invalid("--map-scope takes old=new, as in --map-scope files:read=entity:File:read.");
}

const onProgress: KeyImportOptions["onProgress"] = ({ phase, done, total }) => {
  if (done % ROWS_PER_REPORT === 0) note(`${phase}: ${done} of ${total} rows`);
};

function describe({ dryRun, imported, skipped, statuses, prefixes }: ImportResult): string {
  const counts = Object.entries(statuses).flatMap(([status, count]) => (count > 0 ? [`${count} ${status}`] : []));
  return [
    `${dryRun ? "Would import" : "Imported"} ${counted(imported, "key")}${imported > 0 ? `: ${counts.join(", ")}` : ""}.`,
    ...(skipped > 0 ? [`Already here, and left unchanged: ${counted(skipped, "key")}.`] : []),
    ...(prefixes.length > 0 ? [`Prefixes: ${prefixes.map((prefix) => prefix || "(none)").join(", ")}`] : []),
  ].join("\n");
}

export async function runImport(file: string, flags: ImportFlags): Promise<void> {
  const {
    dryRun,
    preset,
    prefix,
    ignore,
    utc,
    unsalted,
    org: orgId,
    scope: scopes,
    dateOrder,
    references,
    serviceRole,
  } = flags;
  const scopeMap = Object.fromEntries((flags.mapScope ?? []).map(readMapping));
  const { rows, lines } = await readRows(file);
  if (rows.length === 0) throw invalid(`${file} has no rows. Check the export that made it.`);
  const sampleKey = flags.sampleKey ? await readKey() : undefined;
  const options = { dryRun, preset, prefix, ignore, utc, unsalted, orgId, scopes, scopeMap, sampleKey, lines };
  const own = { dateOrder, references, serviceRole, onProgress, [ACTOR_ID]: actorId() };
  const result = await withKeys(flags, ({ operator }) => operator.import(rows, { ...options, ...own }), {
    newLibrary: dryRun ? "pretend" : "make",
  });
  if (flags.json) return printJson(result);
  for (const warning of result.warnings) note(`warning: ${warning}`);
  await print(describe(result));
}
