import { Hono } from "hono";
import { describe, expect, onTestFinished, test } from "vitest";
import { withKey } from "../../index.js";
import { requireKey } from "../../sdk/middleware/hono.js";
import { outcome, startApp } from "../support/app.js";
import { onPostgres } from "../support/database.js";
import { clientsOf } from "../support/frameworks.js";

const ip = (server) => (request) => server().requestIP(request)?.address;

/** Each gives the `fetch` for Bun's server. */
const HANDLERS = {
  createApp: (app) => app.fetch,
  Hono: (app) => new Hono().use(requireKey(app.keys)).get("*", (c) => c.json({})).fetch,
  withKey: (app, server) => withKey(app.keys, { ip: ip(server) }, () => Response.json({})),
};

// The database plays no part in it.
describe.runIf(process.versions.bun && !onPostgres)("under Bun.serve", () => {
  test.each(Object.keys(HANDLERS))("%s knows the client's address", async (name) => {
    const api = await startApp();
    const user = await api.signUp();
    const handler = HANDLERS[name](api.app, () => server);
    const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: handler });
    onTestFinished(() => server.stop(true));
    const callFrom = async (address) => {
      const { key } = await api.mintKey(user, ["*"], { allowedIps: [address] });
      return outcome(clientsOf(server.port)(key).get("/api/auth/me", { headers: { "X-Forwarded-For": address } }));
    };
    expect([await callFrom("127.0.0.1"), await callFrom("203.0.113.9")]).toEqual(["200", "403 IP_NOT_ALLOWED"]);
  });
});
