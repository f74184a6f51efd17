import type { FoundKey } from "../../../plugins/api_keys/manage/inspect/find.js";
import { PUBLIC_LENGTH } from "../../../plugins/api_keys/rules/token.js";
import { redact } from "../../../runtime/redact.js";
import { NoDatabase } from "../../shared/database.js";
import type { KeysFlags } from "../../shared/flags.js";
import { describeFailure } from "../../shared/format-error.js";
import { counted, note, print, printJson, table } from "../../shared/output.js";
import { searchPaths } from "./search.js";

export interface ScanFlags extends KeysFlags {
  offline?: boolean;
}

type Records = Map<string, FoundKey | null>;

/** Shows only what a key's record shows too. */
function mask(key: string): string {
  return `${key.slice(0, key.lastIndexOf("_") + 1 + PUBLIC_LENGTH)}…${key.slice(-4)}`;
}

function statusOf(found: FoundKey | null | undefined): string {
  if (found === undefined) return "unchecked";
  if (found === null) return "unknown";
  if (found.live) return found.key.type === "publishable" ? "publishable" : "live";
  return found.key.status === "active" ? "inactive" : found.key.status;
}

/** A database that is missing or down must not hide what was found. */
async function lookUp(keys: Set<string>, flags: ScanFlags): Promise<Records> {
  const records: Records = new Map();
  if (flags.offline || keys.size === 0) return records;
  try {
    const { withKeys } = await import("../../shared/open-keys.js");
    await withKeys(flags, async ({ operator }) => {
      for (const key of keys) records.set(key, await operator.find(key));
    });
  } catch (error) {
    note(error instanceof NoDatabase ? error.message : describeFailure(error));
    note("So which keys are live is not known. Name the database with --db or --manifest.");
  }
  return records;
}

/** Reports the keys in these paths. Resolves to whether all was read, and no secret key found. */
export async function scan(paths: string[], flags: ScanFlags): Promise<boolean> {
  // The search comes first: reading a SQLite file that this process has open would drop its locks.
  const search = await searchPaths(paths);
  const records = await lookUp(new Set(search.sightings.map(({ key }) => key)), flags);
  const findings = search.sightings.map(({ file, line, key }) => {
    const found = records.get(key);
    const { id = null, name = null } = found?.key ?? {};
    return { file: redact(file), line, masked: mask(key), status: statusOf(found), id, name };
  });
  const unreadable = search.unreadable.map(({ file, reason }) => ({ file: redact(file), reason }));

  if (flags.json) {
    await printJson({ findings, fileCount: search.fileCount, unreadable });
  } else {
    const rows = findings.map((it) => [`${it.file}:${it.line}`, it.masked, it.status, it.id ?? "", it.name ?? ""]);
    if (rows.length > 0) await print(table(rows));
    for (const { file, reason } of unreadable) note(`error: Cannot read ${JSON.stringify(file)} (${reason}).`);
    note(`Searched ${counted(search.fileCount, "file")}, and found ${counted(findings.length, "key")}.`);
    if (findings.some(({ status }) => status === "live")) {
      note("Revoke each live key with: pylon-keys keys revoke <id> --reason leaked");
    }
  }
  return unreadable.length === 0 && findings.every(({ status }) => status === "publishable");
}
