import { dirname, resolve } from "node:path";
import { sqlitePath } from "../../runtime/db/address.js";
import { isPostgresUrl } from "../../runtime/db/driver.js";
import { PylonError } from "../../runtime/errors.js";
import { defaultDatabasePath, type Settings } from "../../runtime/settings.js";

/** The database that `serve` would open with these settings: a Postgres URL, or a SQLite file's path. */
export function locateDatabase({ database, manifestPath }: Settings): string {
  if (database === undefined) return defaultDatabasePath(dirname(resolve(manifestPath)));
  return isPostgresUrl(database) ? database : sqlitePath(database).path;
}

/** Safe to print: a URL may hold a password. */
export function describeDatabase(location: string): string {
  return isPostgresUrl(location) ? "the Postgres database" : location;
}

export class MissingDatabaseError extends PylonError {
  constructor(location: string) {
    super(
      "DATABASE_UNAVAILABLE",
      `There are no tables of ours in ${describeDatabase(location)}, or it does not exist.`,
      {
        hint: "Name the database with --db, PYLON_DB_PATH or DATABASE_URL, and its schema with --schema. An app makes its own when it first starts.",
      },
    );
  }
}
