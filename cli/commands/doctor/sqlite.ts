import { statSync } from "node:fs";
import { EVENTS_TABLE } from "../../../plugins/api_keys/store/events.js";
import type { Execute } from "../../../runtime/db/driver.js";
import { secretPath } from "../../../runtime/db/secret.js";
import type { Catalog } from "../../../runtime/db/structure/catalog.js";
import { MINUTE_MS } from "../../../runtime/time.js";
import { type CheckResult, fault, problemsOrOk, warning } from "./result.js";

const OTHER_USERS_MODE_BITS = 0o007;

function checkFilePermissions(path: string): CheckResult[] {
  const files = process.platform === "win32" ? [] : [path, `${path}-wal`, secretPath(path)];
  const open = files.filter((file) => (statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & OTHER_USERS_MODE_BITS);
  return problemsOrOk("grants", "The files are closed to this machine's other users.", [
    open.length > 0 &&
      warning("grants", `Every user of this machine can open ${open.join(" and ")}.`, `chmod o= ${open.join(" ")}`),
  ]);
}

async function checkIntegrity(read: Execute): Promise<CheckResult[]> {
  const verdict = (await read("pragma quick_check(1)")).rows[0]?.quick_check;
  return problemsOrOk("file", "The file passes SQLite's quick check.", [
    verdict !== "ok" && fault("file", `The file is damaged: ${verdict}`, "Restore it from a backup."),
  ]);
}

/** There is no server's clock to compare with, but an event dated in the future shows that this one has gone back. */
async function checkClock(read: Execute, { tables }: Catalog): Promise<CheckResult[]> {
  if (!tables.get(EVENTS_TABLE.name)?.columns.has("createdAt")) return [];
  const latest = String((await read(`select max("createdAt") as latest from ${EVENTS_TABLE.name}`)).rows[0]?.latest);
  return problemsOrOk("clock", "No stored event is later than this machine's clock.", [
    Date.parse(latest) > Date.now() + MINUTE_MS &&
      warning(
        "clock",
        `An event is dated ${latest}, which is later than this machine's clock. Keys expire by that clock.`,
        "Keep it in time with NTP.",
      ),
  ]);
}

export async function checkSqlite(path: string, read: Execute, catalog: Catalog): Promise<CheckResult[]> {
  return [...checkFilePermissions(path), ...(await checkIntegrity(read)), ...(await checkClock(read, catalog))];
}
