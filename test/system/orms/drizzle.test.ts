import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { outcome, startApp } from "../../support/app.js";
import { onPostgres } from "../../support/database.js";
import { PROJECT } from "../../support/type-check.js";
import {
  apart,
  createProject,
  DROPPED,
  expectKept,
  expectLost,
  SHARED,
  sample,
  startWithKey,
  structureOf,
  together,
} from "./support.js";

/** Version → the ending of the names that its two packages are installed under, and its program. */
const INSTALLED = { 0.31: { suffix: "-0", program: "bin.cjs" }, "1.0": { suffix: "", program: "bin.js" } };

const FILTERED = sample(onPostgres ? "Drizzle" : "One file with Drizzle");
const UNFILTERED = FILTERED.replace(/^ *(schema|tables)Filter:.*\n/m, "");
const kind = onPostgres ? "pg" : "sqlite";
const SCHEMA = `import { integer, ${kind}Table, text } from "drizzle-orm/${kind}-core";
  export const orders = ${kind}Table("orders", { id: integer().primaryKey(), note: text() });`;

/** A project whose schema has one column more than its database. */
async function createDrizzle(version, config) {
  const { suffix, program } = INSTALLED[version];
  const project = await createProject({ "drizzle.config.ts": config, "src/schema.ts": SCHEMA });
  for (const name of ["drizzle-kit", "drizzle-orm"]) {
    symlinkSync(join(PROJECT, "node_modules", name + suffix), join(project.folder, "node_modules", name), "junction");
  }

  // With the links preserved, each kit finds the ORM of its own version.
  const kit = ["--preserve-symlinks", "--preserve-symlinks-main", `node_modules/drizzle-kit/${program}`];

  /**
   * Agrees to every loss of data. For 0.31 `--force` does that, while 1.0 lists the answers that it wants. It may ask
   * again, when the store writes its first usage meanwhile.
   */
  async function tryPush(answers = []) {
    const hints = answers.length > 0 ? ["--hints", `[${answers}]`] : [];
    const result = await project.node([...kit, "push", "--force", ...hints]);
    const wanted = result.output.match(/\{ "type": "confirm_data_loss".*\}/g) ?? [];
    return wanted.some((answer) => !answers.includes(answer)) ? tryPush([...answers, ...wanted]) : result;
  }

  async function push() {
    const { code, output } = await tryPush();
    expect(code, output).toBe(0);
    expect(await project.orders(), output).toEqual([{ id: 7, note: null }]);
  }
  return { ...project, tryPush, push };
}

describe.for(Object.keys(INSTALLED))("drizzle-kit %s push", (version) => {
  test("leaves the keys alone in their own schema or file", async () => {
    const project = await createDrizzle(version, onPostgres ? FILTERED : UNFILTERED);
    const store = await startWithKey(apart(project));
    expect(store.warnings).toEqual([]);
    await project.push();
    await expectKept(store);
  });

  // The page offers the filter for SQLite alone.
  test.skipIf(onPostgres)("leaves the keys alone in the app's file, with the table filter", async () => {
    const project = await createDrizzle(version, FILTERED);
    const store = await startWithKey(together(project));
    expect(store.warnings).toEqual([SHARED]);
    await project.push();
    await expectKept(store);
  });

  test("drops the keys with no recipe: the start warned, and a cached key stops working", async () => {
    const project = await createDrizzle(version, UNFILTERED);
    const store = await startWithKey(together(project));
    expect(store.warnings).toEqual([SHARED]);
    await project.push();
    expect(await expectLost(store)).toContainEqual(DROPPED);
  });
});

// SQLite has no schemas.
describe.runIf(onPostgres)("with the tables in their own schema", () => {
  test("0.31 needs no schemaFilter", async () => {
    const project = await createDrizzle("0.31", UNFILTERED);
    const store = await startWithKey(apart(project));
    await project.push();
    await expectKept(store);
  });

  test("1.0 drops them unless it has a schemaFilter", async () => {
    const project = await createDrizzle("1.0", UNFILTERED);
    const store = await startWithKey(apart(project));
    // Our functions keep the schema itself from being dropped, but by then its tables are gone.
    expect((await project.tryPush()).output).toContain("cannot drop schema");
    expect(await expectLost(store)).toContainEqual(DROPPED);
  });

  test("a manifest's host keeps its users, organizations and keys", async () => {
    const project = await createDrizzle("1.0", FILTERED);
    const options = apart(project);
    const api = await startApp({ database: { location: options.database }, env: { PYLON_DB_SCHEMA: options.schema } });
    const owner = await api.signUp();
    await api.createOrg(owner);
    const key = await api.mintKey(owner, ["entity:Project:read"]);
    const read = () => outcome(key.get("/api/entities/Project"));
    expect(await read()).toBe("200");
    const structure = await structureOf(options);

    await project.push();
    expect(await structureOf(options)).toEqual(structure);
    expect(await read()).toBe("200");
    await api.app.keys.revoke(key.id);
    expect(await read()).toBe("401 INVALID_API_KEY");
  });
});
