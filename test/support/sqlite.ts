import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { createFolder } from "./folder.js";
import { emptying } from "./layouts.js";

const LIST_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table'";

/** The bytes of a migrated file without rows, by layout. */
const templates = new Map();

function emptiedCopy(location) {
  const path = join(createFolder(), "template.db");
  const source = new Sqlite(location);
  source.prepare("VACUUM INTO ?").run(path);
  source.close();
  const copy = new Sqlite(path);
  const tables = copy.prepare(LIST_TABLES).pluck().all();
  copy.exec(`BEGIN; ${emptying(tables)} COMMIT; PRAGMA journal_mode = WAL`).close();
  return readFileSync(path);
}

/** A file in a folder of its own. */
export function createSqlite(layout) {
  const location = join(createFolder(), "app.db");
  if (templates.has(layout)) writeFileSync(location, templates.get(layout), { mode: 0o600 });

  function markMigrated() {
    if (layout !== undefined && !templates.has(layout)) templates.set(layout, emptiedCopy(location));
  }

  async function sql(text, params = []) {
    const connection = new Sqlite(location);
    try {
      const statement = connection.prepare(text);
      if (statement.reader) return statement.all(params);
      statement.run(params);
      return [];
    } finally {
      connection.close();
    }
  }

  async function script(statements) {
    const connection = new Sqlite(location);
    try {
      connection.exec(["BEGIN IMMEDIATE", ...statements, "COMMIT"].join(";\n"));
    } finally {
      connection.close();
    }
  }

  return {
    location,
    env: { PYLON_DB_PATH: location },
    sql,
    script,
    markMigrated,
    listTables: LIST_TABLES,
    listColumns: "SELECT name FROM pragma_table_info(?)",
  };
}
