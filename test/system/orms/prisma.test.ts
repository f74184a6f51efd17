import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { onPostgres } from "../../support/database.js";
import { missingTool } from "../../support/tools.js";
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
  together,
} from "./support.js";

const PRISMA = join(PROJECT, "node_modules/prisma/build/index.js");
const OFFLINE = { CHECKPOINT_DISABLE: "1", PRISMA_HIDE_UPDATE_MESSAGE: "1" };
const FILES = {
  "prisma.config.ts": readFileSync(new URL("prisma-config.ts", import.meta.url), "utf8"),
  // With any other engine type, the command downloads a query engine.
  "schema.prisma": `
    generator client {
      provider   = "prisma-client"
      output     = "client"
      engineType = "client"
    }
    datasource db {
      provider = "${onPostgres ? "postgresql" : "sqlite"}"
      url      = env("DATABASE_URL")
    }
    model orders {
      id   Int     @id
      note String?
    }`,
};

/** A project whose schema has one column more than its database, and whose URL ends as the page's does. */
async function createPrisma(context) {
  const project = await createProject(FILES, new URL(sample("Prisma").replace("DATABASE_URL=", "")).search);
  const run = (command) => project.node([PRISMA, ...command.split(" "), "--skip-generate"], OFFLINE);

  async function prisma(command) {
    const { code, output } = await run(command);
    if (output.includes("detected that it was invoked by"))
      missingTool("Prisma refuses to reset a database here.", context);
    expect(code, output).toBe(0);
  }
  return { ...project, run, prisma };
}

test("db push leaves the keys alone in their own schema or file", async (context) => {
  const project = await createPrisma(context);
  const store = await startWithKey(apart(project));
  expect(store.warnings).toEqual([]);
  await project.prisma("db push --accept-data-loss");
  expect(await project.orders()).toEqual([{ id: 7, note: null }]);
  await expectKept(store);
});

test("db push drops the keys with no recipe: the start warned, and a cached key stops working", async (context) => {
  const project = await createPrisma(context);
  const store = await startWithKey(together(project));
  expect(store.warnings).toEqual([SHARED]);
  await project.prisma("db push --accept-data-loss");
  expect(await project.orders()).toEqual([{ id: 7, note: null }]);
  expect(await expectLost(store)).toContainEqual(DROPPED);
});

// On SQLite, the WebAssembly engine fails at these commands, with or without our tables.
describe.runIf(onPostgres)("migrate", () => {
  test("reset and dev leave the keys alone in their own schema", async (context) => {
    const project = await createPrisma(context);
    const store = await startWithKey(apart(project));
    await project.prisma("migrate reset --force");
    await expect(project.orders()).rejects.toThrow("does not exist");
    await project.prisma("migrate dev --name orders");
    expect(await project.orders()).toEqual([]);
    await expectKept(store);
  });

  test("reset drops the keys with no recipe, and a cached key stops working", async (context) => {
    const project = await createPrisma(context);
    const store = await startWithKey(together(project));
    await project.prisma("migrate reset --force");
    await expectLost(store);
  });
});
