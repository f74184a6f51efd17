import { statSync } from "node:fs";
import { EVENTS_TABLE } from "../../../plugins/api_keys/store/events.js";
import type { Execute } from "../../../runtime/db/driver.js";
import { secretPath } from "../../../runtime/db/secret.js";
import type { Catalog } from "../../../runtime/db/structure/catalog.js";
import { MINUTE_MS } from "../../../runtime/time.js";
import { fault, orOk, type Result, warning } from "./result.js";

const OTHERS_BITS = 0o007;

function checkModes(path: string): Result[] {
  const files = process.platform === "win32" ? [] : [path, `${path}-wal`, secretPath(path)];
  const open = files.filter((file) => (statSync(file, { throwIfNoEntry: false })?.mode ?? 0) & OTHERS_BITS);
  return orOk("grants", "The files are closed to this machine's other users.", [
    open.length > 0 &&
      warning("grants", `Every user of this machine can open ${open.join(" and ")}.`, `chmod o= ${open.join(" ")}`),
  ]);
}

async function checkIntegrity(read: Execute): Promise<Result[]> {
  const verdict = (await read("pragma quick_check(1)")).rows[0]?.quick_check;
  return orOk("file", "The file passes SQLite's quick check.", [
    verdict !== "ok" && fault("file", `The file is damaged: ${verdict}`, "Restore it from a backup."),
  ]);
}

/** With no server to compare with, a clock that has gone back shows in what was stored. */
async function checkClock(read: Execute, { tables }: Catalog): Promise<Result[]> {
  if (!tables.get(EVENTS_TABLE.name)?.columns.has("createdAt")) return [];
  const latest = String((await read(`select max("createdAt") as latest from ${EVENTS_TABLE.name}`)).rows[0]?.latest);
  return orOk("clock", "No stored event is later than this machine's clock.", [
    Date.parse(latest) > Date.now() + MINUTE_MS &&
      warning(
        "clock",
        `An event is dated ${latest}, which is later than this machine's clock. Keys expire by that clock.`,
        "Keep it in time with NTP.",
      ),
  ]);
}

export async function checkSqlite(path: string, read: Execute, catalog: Catalog): Promise<Result[]> {
  return [...checkModes(path), ...(await checkIntegrity(read)), ...(await checkClock(read, catalog))];
}
