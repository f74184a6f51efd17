import { execFile } from "node:child_process";
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { startCluster } from "../../../bench/support/postgres-cluster.js";
import { postgresAccount } from "../../../bench/support/postgres-programs.js";
import { startApp } from "../../support/app.js";
import { commandIn } from "../../support/cli.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { createFolder } from "../../support/folder.js";
import { openKeys } from "../../support/library.js";
import { warningsIn } from "../../support/logs.js";
import { manifest } from "../../support/manifest.js";
import { requireTool } from "../../support/tools.js";
import { loadFixture } from "../../upgrades/fixture.js";

describe.skipIf(onPostgres)("a SQLite address", () => {
  function workIn(folder) {
    const earlier = process.cwd();
    process.chdir(folder);
    onTestFinished(() => process.chdir(earlier));
    return folder;
  }

  test.each([
    "file:./dev.db",
    "file:dev.db?connection_limit=1",
    "file://./dev.db",
    "file://<folder>/dev%2Edb",
    "file:<folder>/dev.db",
    "sqlite:dev.db",
    "~/dev.db",
  ])("%s is dev.db", async (address) => {
    const folder = workIn(createFolder());
    vi.stubEnv("HOME", folder);
    await (await openKeys({ database: address.replace("<folder>", folder) })).keys.close();
    expect(readdirSync(folder)).toEqual(["dev.db"]);
  });

  test("file::memory: keeps nothing", async () => {
    const folder = workIn(createFolder());
    await (await openKeys({ database: "file::memory:?cache=shared" })).mint();
    expect(readdirSync(folder)).toEqual([]);
  });

  test.each([
    '"postgres://ada:hunter2@db/app"',
    "jdbc:postgresql://db/app",
    "host=db password=hunter2",
    "file://db/app.db",
    "file:",
  ])("%s is refused, and makes no folder", async (database) => {
    const folder = workIn(createFolder());
    const error = await openKeys({ database }).catch((thrown) => thrown);
    expect([error.code, error.message.includes("hunter2"), readdirSync(folder)]).toEqual([
      "INVALID_SETTING",
      false,
      [],
    ]);
  });

  test("still opens the file that the first release made of it", async () => {
    const folder = workIn(createFolder());
    mkdirSync("file:.");
    const { known, manifestPath } = await loadFixture("format-1", { location: "file:./dev.db" });
    const { app } = await startApp({ database: { location: "file:./dev.db" }, manifest: manifestPath });
    expect((await app.keys.verify(known.keys.plain)).valid).toBe(true);
    expect(app.info.warnings).toContainEqual(expect.stringContaining(join(folder, "file:./dev.db")));
    expect(existsSync("dev.db")).toBe(false);
  });

  test("in the .env beside a manifest counts from there", async () => {
    const folder = createFolder({ "app/pylon.manifest.json": manifest(), "app/.env": "DATABASE_URL=file:./dev.db" });
    await startApp({ database: { location: join(folder, "app/dev.db") } });
    const { code, output } = await commandIn(folder)(["keys", "list", "--manifest", "app/pylon.manifest.json"]);
    expect(code, output).toBe(0);
  });
});

describe.runIf(onPostgres)("a Postgres URL", () => {
  async function withOtherSchema() {
    const database = await createDatabase();
    const schema = `${database.schema}_other`;
    onTestFinished(() => database.sql(`DROP SCHEMA IF EXISTS ${schema} CASCADE`));
    return { database, location: `${database.location}&schema=${schema}` };
  }

  test("with ?schema= still opens what the first release stored under it, at every start", async () => {
    const { database, location } = await withOtherSchema();
    const { known, manifestPath } = await loadFixture("format-1", database);
    const api = await startApp({ database: { location }, manifest: manifestPath });
    await openKeys({ database: database.location, schema: `${database.schema}_other` });
    await api.restart();
    expect((await api.app.keys.verify(known.keys.plain)).valid).toBe(true);
    expect(api.app.info.warnings).toContainEqual(expect.stringContaining(`our tables are in ${database.schema}`));
  });

  test("with ?schema= does not fall into a newer store in the usual schema", async () => {
    const { database, location } = await withOtherSchema();
    const { key } = await (await openKeys({ database: database.location })).mint();
    const { codeOf, logs } = await openKeys({ database: location });
    expect(await codeOf(key)).toBe("INVALID_API_KEY");
    expect(warningsIn(logs)).toEqual([expect.stringContaining("has tables of ours too")]);
  });

  test("with sslrootcert=system checks the certificate against the system's authorities", async (context) => {
    const folder = createFolder();
    const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=db -addext subjectAltName=DNS:localhost";
    await promisify(execFile)(requireTool("openssl", context), [...request.split(" "), "-out", cert, "-keyout", key]);
    // Under root the server runs as another user.
    if (postgresAccount()) chownSync(key, postgresAccount().uid, postgresAccount().gid);
    chmodSync(folder, 0o755);
    const cluster = await startCluster(["fsync=off", "ssl=on", `ssl_cert_file=${cert}`, `ssl_key_file=${key}`]);
    onTestFinished(cluster.remove);
    const url = (host, query) => `${cluster.url().replace("127.0.0.1", host)}?${query}`;
    const database = url("localhost", "sslmode=verify-full&sslrootcert=system");

    await expect(openKeys({ database })).rejects.toMatchObject({
      message: expect.stringContaining("certificate"),
      hint: expect.stringContaining("sslrootcert"),
    });
    vi.stubEnv("SSL_CERT_FILE", cert);
    const { mint, codeOf } = await openKeys({ database });
    expect(await codeOf((await mint()).key)).toBe("valid");
    await expect(openKeys({ database: url("localhost", "sslmode=disable&sslrootcert=system") })).rejects.toMatchObject({
      code: "INVALID_SETTING",
    });

    const doctor = async (address) =>
      (await commandIn(folder, { SSL_CERT_FILE: cert })(["doctor", "--library", "--db", address])).stdout;
    expect(await doctor(database)).toMatch(/^ok +TLS .*certificate was checked/m);
    expect(await doctor(url("localhost", "sslmode=no-verify"))).toMatch(/^warning +TLS .*\n.*verify-full/m);
  });
});
