import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { invalidSetting } from "../setting-values.js";
import { type Driver, IN_MEMORY } from "./driver.js";

/** `file:./dev.db`, `file:///srv/app.db` or `sqlite:app.db`, as ORMs write a SQLite path. */
const FILE_URL = /^(?:file:(?:\/\/(?:localhost)?(?=[/.]))?|sqlite3?:(?:\/\/(?=\.))?)(?!\/\/)([^?]+)(?:\?(.*))?$/i;
/** Another kind of address. As a path, it would make folders whose names hold a password. */
const NOT_A_PATH = /:\/\/|^(file|sqlite3?):|^\s*(host|server|dbname|user|data source)\s*=/i;
const SCHEMA_NAME = /^(?!pg_)[\p{L}\p{N}_][\p{L}\p{N}_ -]*$/u;
const LONGEST_NAME_BYTES = 63;

export interface OpenedDriver {
  driver: Driver;
  /** For the operator. */
  notices: string[];
}

export function isFileUrl(address: string): boolean {
  return FILE_URL.test(address);
}

function decode(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

function parseAddress(address: string): string | undefined {
  if (address.startsWith("~/")) return join(homedir(), address.slice(2));
  const [, path, query] = FILE_URL.exec(address) ?? [];
  if (path === undefined) return address === "" || NOT_A_PATH.test(address) ? undefined : address;
  if (new URLSearchParams(query).get("mode") === "memory") return IN_MEMORY;
  // A Windows drive follows the slash of a file URL.
  return decode(path).replace(/^\/(?=[A-Za-z]:)/, "");
}

/**
 * The SQLite file that an address names, counting from `folder` if one is given. Release 0.1.0 took every address for
 * a path as it stood, so a file that is there under that reading is still the one.
 */
export function sqlitePath(address: string, folder?: string): { path: string; notices: string[] } {
  const from = (path: string): string => (folder === undefined || path === IN_MEMORY ? path : resolve(folder, path));
  const meant = parseAddress(address);
  if (meant === address) return { path: from(address), notices: [] };
  const asTyped = resolve(from(address));
  if (address !== "" && statSync(asTyped, { throwIfNoEntry: false })?.isFile()) {
    if (meant === undefined) return { path: asTyped, notices: [] };
    const advice = existsSync(from(meant))
      ? `${meant} is there too, and is not used. Name the one that has your keys by its full path, and overwrite neither.`
      : `To use ${meant}, stop the app and move that file there, with those whose names begin with its own.`;
    return { path: asTyped, notices: [`The database is ${asTyped}, where an earlier release put it. ${advice}`] };
  }
  if (meant !== undefined) return { path: from(meant), notices: [] };
  throw invalidSetting(
    'The database must be a file path, a file: URL, ":memory:" or a postgres:// URL.',
    "createKeys also takes a better-sqlite3 or bun:sqlite handle, or a pg Pool (not a Client).",
  );
}

export function checkSchemaName(name: unknown): string | undefined {
  if (name === undefined) return undefined;
  if (typeof name === "string" && SCHEMA_NAME.test(name) && Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return name;
  throw invalidSetting(
    `The schema must be one name of up to ${LONGEST_NAME_BYTES} letters, digits, spaces, _ or -, such as "pylon", and cannot begin with pg_.`,
  );
}
