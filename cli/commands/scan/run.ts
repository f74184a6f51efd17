import type { FoundKey } from "../../../plugins/api_keys/manage/inspect/find.js";
import { PUBLIC_LENGTH } from "../../../plugins/api_keys/rules/token.js";
import { redact } from "../../../runtime/redact.js";
import { MissingDatabaseError } from "../../common/database.js";
import type { JsonFlag, LocationFlags } from "../../common/flags.js";
import { formatError } from "../../common/format-error.js";
import { formatTable, pluralize, print, printJson, printNote } from "../../common/output.js";
import { searchPaths } from "./search.js";

export interface ScanFlags extends LocationFlags, JsonFlag {
  offline?: boolean;
}

/** By key. Null means that the database does not know it, and no entry that the database was not asked. */
type Records = Map<string, FoundKey | null>;

/** Shows no more of a key than `keys list` does. */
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
    const { withKeys } = await import("../../common/open-keys.js");
    await withKeys(flags, async ({ fullApi }) => {
      for (const key of keys) records.set(key, await fullApi.find(key));
    });
  } catch (error) {
    printNote(error instanceof MissingDatabaseError ? error.message : formatError(error));
    printNote("So which keys are live is not known. Name the database with --db or --manifest.");
  }
  return records;
}

/** Reports the keys in these paths. Resolves to whether all was read, and no secret key found. */
export async function scan(paths: string[], flags: ScanFlags): Promise<boolean> {
  // The search comes first: reading a SQLite file that this process has open would drop its locks.
  const search = await searchPaths(paths);
  const records = await lookUp(new Set(search.matches.map(({ key }) => key)), flags);
  const findings = search.matches.map(({ file, line, key }) => {
    const found = records.get(key);
    const { id = null, name = null } = found?.key ?? {};
    return { file: redact(file), line, masked: mask(key), status: statusOf(found), id, name };
  });
  const unreadable = search.unreadable.map(({ file, reason }) => ({ file: redact(file), reason }));

  if (flags.json) {
    await printJson({ findings, fileCount: search.fileCount, unreadable });
  } else {
    const rows = findings.map((it) => [`${it.file}:${it.line}`, it.masked, it.status, it.id ?? "", it.name ?? ""]);
    if (rows.length > 0) await print(formatTable(rows));
    for (const { file, reason } of unreadable) printNote(`error: Cannot read ${JSON.stringify(file)} (${reason}).`);
    printNote(`Searched ${pluralize(search.fileCount, "file")}, and found ${pluralize(findings.length, "key")}.`);
    if (findings.some(({ status }) => status === "live")) {
      printNote("Revoke each live key with: pylon-keys keys revoke <id> --reason leaked");
    }
  }
  return unreadable.length === 0 && findings.every(({ status }) => status === "publishable");
}
