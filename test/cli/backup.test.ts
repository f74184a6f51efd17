import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { outcome, startApp } from "../support/app.js";
import { startWithCommand } from "../support/cli.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { runSample } from "../support/samples.js";

// Each database has its own way of being copied.
test.skipIf(onPostgres)("a copy of a live SQLite database is private, and serves its keys", async () => {
  const { api, owner, folder, cli } = await startWithCommand();
  const key = await api.mintKey(owner);
  const { code, output } = await cli(["backup", "copies/one.db"]);
  expect([code, output]).toEqual([0, expect.stringContaining("Keep PYLON_SECRET")]);
  const location = join(folder, "copies/one.db");
  expect(statSync(location).mode & 0o777).toBe(0o600);
  expect(readdirSync(join(folder, "copies"))).toEqual(["one.db"]);
  const restored = await startApp({ database: { location }, now: Date.now });
  expect(await outcome(restored.as(key.key).get("/api/entities/Project"))).toBe("200");
});

test.skipIf(onPostgres)("only --force replaces a file, and never the database", async () => {
  const { api, folder, cli } = await startWithCommand();
  const file = join(folder, "old.db");
  writeFileSync(file, "precious");
  expect((await cli(["backup", file])).code).toBe(1);
  expect(readFileSync(file, "utf8")).toBe("precious");
  expect((await cli(["backup", file, "--force"])).code).toBe(0);
  expect(readFileSync(file, "latin1")).toMatch(/^SQLite format 3/);
  expect((await cli(["backup", api.database.location, "--force"])).stderr).toContain("the database itself");
});

test("a path that ends in a slash is refused", async () => {
  const { folder, cli } = await startWithCommand();
  expect((await cli(["backup", "copies/"])).stderr).toContain("Name the file to write");
  expect(readdirSync(folder)).toEqual(["pylon.manifest.json"]);
});

test.runIf(onPostgres)("pg_dump gets the password outside its arguments, and a failure leaves no file", async () => {
  const { api, folder, cli } = await startWithCommand();
  const url = new URL(api.database.location);
  url.password ||= "unused-password";
  const tools = createFolder({ pg_dump: '#!/bin/sh\necho "$@" > args\necho "$PGPASSWORD" > password\nexit 1\n' });
  chmodSync(join(tools, "pg_dump"), 0o700);
  expect((await cli(["backup", "out.dump"], { env: { PATH: tools, DATABASE_URL: url.href } })).code).toBe(1);
  expect(readFileSync(join(folder, "password"), "utf8").trim()).toBe(decodeURIComponent(url.password));
  expect(readFileSync(join(folder, "args"), "utf8")).toContain(`://${url.username}@${url.host}`);

  const { stderr } = await cli(["backup", "out.dump"], { env: { PATH: createFolder() } });
  expect(stderr).toMatch(/not on the PATH.*By hand: pg_dump/s);
  expect(readdirSync(folder).filter((name) => name.startsWith("out"))).toEqual([]);
});

const CLEAR_LINE = "\r\u001b[K";

/** Settings under which the command takes its standard error for a terminal. */
function onTerminal() {
  const preload = join(createFolder({ "terminal.cjs": "process.stderr.isTTY = true;" }), "terminal.cjs");
  return { NODE_OPTIONS: `--require ${JSON.stringify(preload)}` };
}

test.skipIf(onPostgres)("progress goes to a terminal's standard error alone, and is wiped at the end", async () => {
  const { cli } = await startWithCommand();
  const { stdout, stderr } = await cli(["backup", "one.db", "--json"], { env: onTerminal() });
  expect(JSON.parse(stdout).format).toBe("sqlite");
  const drawn = stderr.split(CLEAR_LINE);
  expect([drawn[1], drawn.at(-1)]).toEqual([expect.stringContaining("0.0 MB written"), ""]);
  expect((await cli(["backup", "two.db"])).stderr).toBe("");
});

test.runIf(onPostgres)("progress follows the file as it grows, and makes way for an error", async () => {
  const { api, folder } = await startWithCommand();
  // It fails only once the command has reported what it wrote.
  const tools = createFolder({
    pg_dump: `#!/bin/sh
      for argument; do case $argument in --file=*) head -c 3000000 /dev/zero > "\${argument#--file=}";; esac; done
      for attempt in $(seq 300); do grep -q "3.0 MB" shown && break; sleep 0.1; done
      exit 1`,
  });
  chmodSync(join(tools, "pg_dump"), 0o700);
  const env = { ...onTerminal(), ...api.database.env, PATH: `${tools}:${process.env.PATH}` };
  await runSample("pylon-keys backup out.dump 2> shown", folder, env);
  expect(readFileSync(join(folder, "shown"), "utf8").split(CLEAR_LINE).slice(-2)).toEqual([
    expect.stringContaining("3.0 MB written"),
    expect.stringMatching(/^error: No backup was made/),
  ]);
});
