import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { Hono } from "hono";
import { describe, expect, onTestFinished, test } from "vitest";
import { requireKey } from "../../sdk/middleware/hono.js";
import { blocksOf } from "../docs/support.js";
import { outcome, startApp } from "../support/app.js";
import { clientsOf } from "../support/frameworks.js";

import { createConsumer } from "../support/type-check.js";

const VISIT = `
const { key } = await keys.create({ userId: "1", name: "CI", scopes: ["orders:read"], allowedIps: ["127.0.0.1"] });
for (const { url } of [server, Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: app.fetch })]) {
  const statusOf = async (token) => (await fetch(url + "orders", { headers: { "X-API-Key": token } })).status;
  console.log(await statusOf(key), await statusOf("wrong"));
}
process.exit();`;

/** Each gives the `fetch` for Bun's server. */
const HANDLERS = {
  createApp: (app) => app.fetch,
  Hono: (app) => new Hono().use(requireKey(app.keys)).get("*", (c) => c.json({})).fetch,
};

describe.runIf(process.versions.bun)("under Bun.serve", () => {
  test.each(Object.keys(HANDLERS))("%s knows the client's address", async (name) => {
    const api = await startApp();
    const user = await api.signUp();
    const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: HANDLERS[name](api.app) });
    onTestFinished(() => server.stop(true));
    const callFrom = async (address) => {
      const { key } = await api.mintKey(user, ["*"], { allowedIps: [address] });
      return outcome(clientsOf(server.port)(key).get("/api/auth/me", { headers: { "X-Forwarded-For": address } }));
    };
    expect([await callFrom("127.0.0.1"), await callFrom("203.0.113.9")]).toEqual(["200", "403 IP_NOT_ALLOWED"]);
  });

  test("the guide's samples serve", async () => {
    const samples = blocksOf("guides/runtimes.md")
      .map(({ code }) => code)
      .join("\n");
    const onLoopback = samples.replace("Bun.serve({", 'Bun.serve({ hostname: "127.0.0.1", port: 0,');
    const cwd = createConsumer({ "app.js": onLoopback + VISIT });
    const { stdout } = await promisify(execFile)(process.execPath, ["app.js"], { cwd, env: { NO_COLOR: "1" } });
    expect(stdout).toBe("200 401\n200 401\n");
  });
});
