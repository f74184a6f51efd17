import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandIn } from "../support/cli.js";
import { createFolder } from "../support/folder.js";
import { entity, manifest } from "../support/manifest.js";

test("init writes an app with no warning, and adds to .gitignore", async () => {
  const folder = createFolder({ ".gitignore": "dist\n.env" });
  const cli = commandIn(folder);
  expect((await cli(["init"])).code).toBe(0);
  expect(readFileSync(join(folder, ".gitignore"), "utf8")).toBe("dist\n.env\nnode_modules/\n.pylon/\n");
  const { code, stdout } = await cli(["check", "--strict"]);
  expect(stdout).toMatch(/call renameProject +- +- +- +- +all +all/);
  expect(code).toBe(0);
  expect(existsSync(join(folder, ".pylon"))).toBe(false);
});

test("init writes nothing where an app is", async () => {
  const folder = createFolder({ "pylon.manifest.json": "mine" });
  expect((await commandIn(folder)(["init"])).code).toBe(1);
  expect(readdirSync(folder)).toEqual(["pylon.manifest.json"]);
  expect(readFileSync(join(folder, "pylon.manifest.json"), "utf8")).toBe("mine");
});

test("check tells who reaches which rows, warns, and leaves the database alone", async () => {
  const folder = createFolder({ "pylon.manifest.json": manifest({ entities: [entity("Draft", { text: "string" })] }) });
  const cli = commandIn(folder, { PYLON_DB_PATH: "app.db" });
  const { code, stdout } = await cli(["check", "--json"]);
  const { access, warnings } = JSON.parse(stdout);
  const who = (name, operation) => access.find((row) => row.entity === name && row.operation === operation).callers;
  expect(who("Project", "update")).toMatchObject({ user: "none", "org:viewer": "none", "org:editor": "org" });
  expect(who("Note", "read")).toMatchObject({ anonymous: "none", user: "some" });
  expect(who("Notice", "delete").anonymous).toBe("all");
  expect(warnings.join()).toContain("Draft is closed");
  expect([code, (await cli(["check", "--strict"])).code]).toEqual([0, 1]);
  expect(readdirSync(folder)).toEqual(["pylon.manifest.json"]);
});

test("check fails on a mistake, and names its place", async () => {
  const policies = [{ match: "Project", read: "data.ordId == auth.tenantId" }];
  const { code, stderr } = await commandIn(createFolder({ "pylon.manifest.json": manifest({ policies }) }))(["check"]);
  expect(stderr).toMatch(/pylon\.manifest\.json:\d+.*orgId/s);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(code).toBe(1);
});
