import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { firstBlock, swap } from "../docs/support.js";
import { SECRET } from "../support/app.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { buildFunction, startInstance } from "../support/lambda.js";
import { openKeys } from "../support/library.js";
import { startProxy } from "../support/proxy.js";

const PAGE = "guides/serverless.md";
const WAIT = { timeout: 30_000 };

/** The page's handler, whose own work fails for one user. */
const HANDLER = swap(
  firstBlock(PAGE, "ts"),
  "return { userId, orders",
  'if (userId === "unlucky") throw new Error("No orders.");\n return { userId, orders',
);

const WITH_PAGES = `
import { createApp, createKeys } from "pylon-api-keys";
import { createPortal } from "pylon-api-keys/portal";

async function filesOf(server, path) {
  const get = (url) => server.fetch(new Request(new URL(url, "http://localhost" + path)));
  const links = (await (await get(path)).text()).matchAll(/"([^"]+\\.(?:js|css))"/g);
  return Promise.all([...links].map(async ([, url]) => (await (await get(url)).text()).length > 1000));
}

export async function pages({ ofKeys, ofApp }) {
  const portal = createPortal(await createKeys({ database: ofKeys }), { basePath: "/keys", user: () => ({ userId: "u" }) });
  const app = await createApp({ database: ofApp, manifest: { plugins: [{ name: "api_keys" }] }, functions: {} });
  return { portal: await filesOf(portal, "/keys"), host: await filesOf(app, "/keys") };
}`;

async function deploy(format, handler = HANDLER) {
  const built = await buildFunction({ "handler.ts": handler, "build.mjs": firstBlock(PAGE, "js") }, format);
  expect(built.warnings).toBe("");
  const database = await createDatabase();
  const { keys, mint } = await openKeys({ database: database.location, now: Date.now, scopes: ["orders:read"] });
  const name = randomUUID();
  const itsConnections = `FROM pg_stat_activity WHERE application_name = '${name}'`;
  const countConnections = async () => (await database.sql(`SELECT pid ${itsConnections}`)).length;

  async function start(location = database.location) {
    const url = new URL(location);
    url.searchParams.set("application_name", name);
    const instance = await startInstance(built, { DATABASE_URL: url.href, PYLON_SECRET: SECRET });
    async function call({ key }, timeoutMs) {
      const event = {
        headers: { authorization: `Bearer ${key}` },
        requestContext: { http: { sourceIp: "203.0.113.7" } },
      };
      const { statusCode, thrown } = await instance.invoke("handler", event, timeoutMs);
      return statusCode ?? thrown;
    }
    return { ...instance, call };
  }

  async function closeConnections() {
    expect(await database.sql(`SELECT pg_terminate_backend(pid) ${itsConnections}`)).not.toEqual([]);
    await expect.poll(countConnections, WAIT).toBe(0);
  }

  const usesOf = async ({ id }) => (await keys.usage(id)).allowed;
  return { database, keys, mint, start, usesOf, closeConnections };
}

// Instances share no disk, so the recipe is for Postgres.
describe.runIf(onPostgres && process.platform !== "win32")("the Lambda recipe", () => {
  test.for(["esm", "cjs"])("as %s, counts every use, and outlasts a freeze", async (format) => {
    const { database, keys, mint, start, usesOf, closeConnections } = await deploy(format);
    const [steady, revoked, unlucky] = [await mint({ remaining: 9 }), await mint(), await mint({ userId: "unlucky" })];
    const proxy = await startProxy(database);
    const { call, invoke, kill, output } = await start(proxy.database.location);
    for (const key of [steady, revoked, revoked]) expect(await call(key)).toBe(200);

    await keys.revoke(revoked.id);
    expect(await call(revoked)).toBe(401);
    await closeConnections();
    expect(await call(steady)).toBe(200);
    proxy.forget();
    await keys.update(steady.id, { enabled: false });
    expect(await call(steady)).toBe(401);

    const nowMs = Date.now();
    const nextSweeps = () =>
      database.sql(`SELECT id FROM pylon_jobs WHERE kind = 'keys.sweep' AND "runAtMs" > ${nowMs}`);
    expect(await nextSweeps()).toEqual([]);
    expect(await invoke("runJobs")).toEqual({});
    expect(await nextSweeps()).toHaveLength(1);
    expect(await call(unlucky)).toBe("No orders.");
    await kill();
    expect(await Promise.all([steady, revoked, unlucky].map(usesOf))).toEqual([2, 2, 1]);
    expect((await keys.get(steady.id)).remaining).toBe(7);
    expect(output()).not.toContain("KEY_USAGE_UNWRITTEN");
  });

  test("without its flush, it loses usage", async () => {
    // Nor may the store's own timer write it, which on a slow machine could fire before the kill.
    const handler = `globalThis.setInterval = () => ({ unref() {} });\n${swap(HANDLER, "await flush(keys, context);", "")}`;
    const { mint, start, usesOf } = await deploy("esm", handler);
    const key = await mint();
    const { call, kill } = await start();
    expect(await call(key)).toBe(200);
    await kill();
    expect(await usesOf(key)).toBe(0);
  });

  test("opens again after a failure, and answers and logs when usage cannot be written in time", async () => {
    const { database, mint, start, usesOf } = await deploy("esm");
    const key = await mint();
    const proxy = await startProxy(database);
    const { call, kill, output } = await start(proxy.database.location);
    proxy.refuse();
    expect(await call(key)).toBe("DATABASE_UNAVAILABLE");
    await proxy.restore();
    expect(await call(key)).toBe(200);

    const blocker = await database.connect();
    await blocker("BEGIN; LOCK TABLE pylon_key_usage IN EXCLUSIVE MODE");
    expect(await call(key, 500)).toBe(200);
    await expect.poll(output, WAIT).toContain("KEY_USAGE_UNWRITTEN");
    await blocker("COMMIT");
    expect(await call(key)).toBe(200);
    await kill();
    expect(await usesOf(key)).toBe(3);
  });

  test.for(["esm", "cjs"])("as %s, carries the portal's pages and the host's", async (format) => {
    const built = await buildFunction({ "handler.ts": WITH_PAGES, "build.mjs": firstBlock(PAGE, "js") }, format);
    const { invoke } = await startInstance(built, { PYLON_SECRET: SECRET });
    const [ofKeys, ofApp] = [(await createDatabase()).location, (await createDatabase()).location];
    expect(await invoke("pages", { ofKeys, ofApp })).toEqual({ portal: [true, true], host: [true, true] });
    expect(built.warnings).toBe("");
  });
});
