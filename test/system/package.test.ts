import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createActors } from "../support/actors.js";
import { ok, outcome } from "../support/client.js";
import { PACKAGE, run, SUBPATHS, usePackedBuild } from "../support/tarball.js";
import { TYPE_CHECK_TIMEOUT_MS, typeErrors } from "../support/type-check.js";

const { install, tarball } = usePackedBuild();

test("the tarball holds every export, and no source, test or data", async () => {
  const files = (await run("tar", ["-tzf", tarball()])).stdout.trim().split("\n");
  for (const target of SUBPATHS.flatMap((subpath) => Object.values(PACKAGE.exports[subpath]))) {
    expect(files).toContain(join("package", target));
  }
  expect(files).toContain("package/schema/manifest.schema.json");
  expect(files.filter((file) => /(?<!\.d)\.ts$|^package\/test\/|\.(db|secret|env|tsbuildinfo)$/.test(file))).toEqual(
    [],
  );
});

test("init and dev serve the main job", async () => {
  const { options, command } = await install();
  await run(process.execPath, [command, "init"], options);
  const server = spawn(process.execPath, [command, "dev", "--port", "0"], options);
  const closed = once(server, "close");
  onTestFinished(async () => {
    server.kill("SIGKILL");
    await closed;
  });
  let output = "";
  for (const stream of [server.stdout, server.stderr]) stream.on("data", (chunk) => (output += chunk));
  await expect.poll(() => output, { timeout: 25_000 }).toContain("Try next");
  const api = createActors((request) => fetch(request), output.match(/http:\/\/127\.0\.0\.1:\d+/)[0]);

  const owner = await api.signUp();
  const orgId = await api.createOrg(owner);
  const { id: projectId } = await ok(owner.post("/api/entities/Project", { orgId, name: "Website" }));
  const key = await api.mintKey(owner, ["entity:Project:read", "fn:renameProject"]);
  await ok(key.post("/api/fn/renameProject", { projectId, name: "Shop" }));
  expect((await ok(key.get("/api/entities/Project"))).data).toMatchObject([{ name: "Shop" }]);
  expect(await outcome(key.delete(`/api/entities/Project/${projectId}`))).toBe("403 INSUFFICIENT_SCOPE");

  const stranger = await api.signUp();
  await api.createOrg(stranger);
  expect(await outcome(stranger.post("/api/fn/renameProject", { projectId, name: "Mine" }))).toMatch(
    /PROJECT_NOT_FOUND/,
  );

  await run(process.execPath, [command, "keys", "revoke", key.id], options);
  expect(await outcome(key.get("/api/entities/Project"))).toBe("401 INVALID_API_KEY");
}, 60_000);

test("the function that init writes compiles", { timeout: TYPE_CHECK_TIMEOUT_MS }, async () => {
  const { folder, command, options } = await install(["@types/node"]);
  await run(process.execPath, [command, "init"], options);
  const compilerOptions = { strict: true, skipLibCheck: false, noEmit: true, module: "nodenext", target: "es2022" };
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include: ["functions"] }));
  expect(await typeErrors(folder)).toBe("");
});
