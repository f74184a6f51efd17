import { randomBytes } from "node:crypto";
import { existsSync, lstatSync, realpathSync } from "node:fs";
import { constants, copyFile, link, mkdir, open, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join, resolve, sep } from "node:path";
import { isPostgresUrl, META_TABLE } from "../../../runtime/db/driver.js";
import { readExistingCatalog } from "../../../runtime/db/existing-database.js";
import { secretPath } from "../../../runtime/db/secret.js";
import { PylonError } from "../../../runtime/errors.js";
import { invalidSetting } from "../../../runtime/setting-values.js";
import { readSettings } from "../../../runtime/settings.js";
import { describeDatabase, locateDatabase, MissingDatabaseError } from "../../common/database.js";
import { loadEnvironment } from "../../common/environment.js";
import type { JsonFlag, SettingFlags } from "../../common/flags.js";
import { print, printableLines, printJson } from "../../common/output.js";
import { dumpPostgres } from "./postgres.js";
import { withProgress } from "./progress.js";

const SQLITE_SUFFIXES = ["", "-wal", "-shm", "-journal", ".secret"];

export interface BackupFlags extends SettingFlags, JsonFlag {
  force?: boolean;
}

function checkTarget(target: string, location: string, force: boolean): void {
  const existing = lstatSync(target, { throwIfNoEntry: false });
  if (existing && !existing.isFile()) throw invalidSetting(`${target} is not a plain file. Name the file to write.`);
  if (!isPostgresUrl(location) && existsSync(dirname(target))) {
    const realTarget = join(realpathSync(dirname(target)), basename(target));
    if (SQLITE_SUFFIXES.some((suffix) => realTarget === realpathSync(location) + suffix)) {
      throw invalidSetting(`${target} belongs to the database itself. Name another file.`);
    }
  }
  if (existing && !force) throw invalidSetting(`${target} exists. Name another file, or replace it with --force.`);
  // SQLite would play that log into the new copy.
  if (existsSync(`${target}-wal`)) throw invalidSetting(`${target} is in use: it has a -wal file. Name another file.`);
}

/** The file appears whole or not at all, and only its owner can ever read it. */
async function writePrivately(
  target: string,
  force: boolean,
  write: (tempFile: string) => Promise<void>,
): Promise<void> {
  await mkdir(dirname(target), { recursive: true, mode: 0o700 });
  const tempFile = `${target}.${randomBytes(6).toString("hex")}.tmp`;
  const file = await open(tempFile, "wx", 0o600);
  try {
    await write(tempFile);
    await file.sync();
    if (force) await rename(tempFile, target);
    // Linking and copying both refuse a file that has appeared meanwhile. Not every file system has links.
    else await link(tempFile, target).catch(() => copyFile(tempFile, target, constants.COPYFILE_EXCL));
  } finally {
    await file.close();
    await rm(tempFile, { force: true });
  }
}

async function copyDatabase(location: string, tempFile: string): Promise<void> {
  if (isPostgresUrl(location)) return dumpPostgres(location, tempFile);
  return (await import("../../../runtime/db/sqlite/backup.js")).copySqlite(location, tempFile);
}

/** Copies the database as it is. Neither the manifest nor any app code is loaded, and nothing is migrated. */
export async function backup(file: string, flags: BackupFlags): Promise<void> {
  const settings = readSettings(await loadEnvironment(flags));
  const location = locateDatabase(settings);
  const isPostgres = isPostgresUrl(location);
  if (!(await readExistingCatalog({ location, schema: settings.schema })).tables.has(META_TABLE))
    throw new MissingDatabaseError(location);
  // `resolve` drops the slash, and the copy would take the folder's name.
  if (file.endsWith("/") || file.endsWith(sep)) throw invalidSetting(`${file} is a folder. Name the file to write.`);
  const target = resolve(file);
  const { force = false } = flags;
  try {
    checkTarget(target, location, force);
    await writePrivately(target, force, (tempFile) => withProgress(tempFile, () => copyDatabase(location, tempFile)));
  } catch (error) {
    if (error instanceof PylonError) throw error;
    throw invalidSetting(`Cannot write ${target}: ${(error as Error).message}`, "Check the path, and the disk's room.");
  }

  const { size: bytes } = await stat(target);
  const secretFile = !settings.secret && existsSync(secretPath(location)) ? secretPath(location) : null;
  if (flags.json) return printJson({ file: target, bytes, format: isPostgres ? "pg_dump" : "sqlite", secretFile });
  const lines = [
    `Copied ${describeDatabase(location)} to ${target} (${bytes} bytes), and checked the copy.`,
    `The secret is not in it. Keep ${secretFile ?? "PYLON_SECRET"} too, somewhere else.`,
    isPostgres
      ? "To restore, run pg_restore --no-owner, as docs/guides/databases.md describes."
      : 'To restore, run sqlite3 <database> ".restore <copy>".',
    "Restoring brings back every key that was revoked after this moment.",
  ];
  await print(printableLines(lines.join("\n")));
}
