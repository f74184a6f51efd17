import { existsSync, statSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { OwnFile } from "../../runtime/db/sqlite/file.js";
import { loadSqlite } from "../../runtime/db/sqlite/library.js";
import { createDatabase } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { openKeys } from "../support/library.js";

// What differs between builds of SQLite.
describe("SQLite", () => {
  async function openFile() {
    const path = `${createFolder({ "app.db": "" })}/app.db`;
    const file = new OwnFile(await loadSqlite(path), path, true);
    onTestFinished(() => file.close());
    await file.prepareToWrite();
    return { file, ...file.connections };
  }

  test("is set up to keep what it acknowledges", async () => {
    const { writer, reader } = await openFile();
    const settings = ["journal_mode", "synchronous", "secure_delete", "foreign_keys", "busy_timeout"];
    expect(settings.map((name) => writer.prepare(`pragma ${name}`).pluck().get())).toEqual(["wal", 2, 2, 1, 0]);
    await expect(reader.execute("create table notes (text)")).rejects.toMatchObject({ code: "DATABASE_UNAVAILABLE" });
  });

  test("is checkpointed by a thread, whose end leaves our connections open", async () => {
    const { file, writer, reader } = await openFile();
    await writer.execute("create table notes as select zeroblob(100000)");
    expect(statSync(file.path).size).toBeLessThan(100_000);
    await file.checkpointer.run();
    expect(statSync(file.path).size).toBeGreaterThan(100_000);
    await file.checkpointer.close();
    await writer.execute("insert into notes values (1)");
    expect((await reader.execute("select count(*) as count from notes")).rows).toEqual([{ count: 2 }]);
  });

  test("never reads the name of a missing column as its value", async () => {
    const { writer } = await openFile();
    await writer.execute('create table notes ("a""b`c" text)');
    await writer.execute(`insert into notes values ('it''s "quoted"')`);
    expect((await writer.execute('select "a""b`c" as "text" from notes')).rows).toEqual([{ text: `it's "quoted"` }]);
    await expect(writer.execute('select "role" from notes')).rejects.toThrow(/lacks a table, column/);
  });

  test("lets go of the file at close()", async () => {
    const { location: database } = await createDatabase();
    const { keys, mint, codeOf } = await openKeys({ database });
    await codeOf((await mint()).key);
    expect(existsSync(`${database}-wal`)).toBe(true);
    await keys.close();
    expect(existsSync(`${database}-wal`)).toBe(false);
  });
});
