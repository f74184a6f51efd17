import argon2 from "argon2";
import { expect, onTestFinished, vi } from "vitest";
import { createKeyServer } from "../../index.js";
import { START } from "./app.js";
import { ADMIN_TOKEN, createClient, ok, SECRET } from "./client.js";
import { createDatabase } from "./database.js";
import { fetchListener, listen } from "./frameworks.js";
import { layoutOfLibrary } from "./layouts.js";
import { CHEAP } from "./library.js";
import { captureLogs } from "./logs.js";

export const SCOPES = { "orders:read": {}, "orders:write": { roles: ["editor", "admin"] } };

/** Follows a link as far as its redirect. `cookie` is for the Cookie header. */
export async function follow(url, init = {}) {
  const response = await fetch(url, { redirect: "manual", ...init });
  const { status, headers } = response;
  return { status, headers, text: await response.text(), cookie: headers.get("set-cookie")?.split(";")[0] };
}

/** A client of the routes under `baseUrl` that sends what the portal's own page would. */
export function browserAt(baseUrl, cookie, origin = new URL(baseUrl).origin) {
  return createClient((request) => {
    request.headers.set("cookie", cookie);
    if (!request.headers.has("origin")) request.headers.set("origin", origin);
    return fetch(request);
  }, baseUrl);
}

/**
 * The keys-only server on a loopback port, with cheap hashing and a clock that `advance(ms)` moves. Give `database`
 * to start a second one beside it. `env` adds to the settings.
 */
export async function startKeyServer({ database: given, config, env } = {}) {
  const database = given ?? (await createDatabase(`server ${layoutOfLibrary({})}`));
  let nowMs = Date.parse(START);
  const { logs, logger } = captureLogs();
  const { port } = await listen(fetchListener((request, connection) => server.fetch(request, connection)));
  const url = `http://127.0.0.1:${port}`;
  const server = await createKeyServer({
    database: database.location,
    config: { ...CHEAP, custom_scopes: SCOPES, ...config },
    env: { PYLON_ADMIN_TOKEN: ADMIN_TOKEN, PYLON_SECRET: SECRET, PYLON_PORT: String(port), ...env },
    jobs: false,
    now: () => nowMs,
    logger,
  });
  onTestFinished(() => server.close());
  if (!given) await database.markMigrated();
  const as = (token) => createClient((request) => fetch(request), url, token);
  const operator = as(ADMIN_TOKEN);
  const link = (asked) => ok(operator.post("/api/keys/portal-links", asked));
  return {
    ...{ server, database, url, logs, as, operator, link },
    advance(ms) {
      nowMs += ms;
    },
    mint: (fields) => ok(operator.post("/api/keys", { name: "CI", scopes: ["orders:*"], ...fields })),
    setOwner: (owner) => ok(operator.put("/api/keys/owners", { roles: [], ...owner })),
    remove: (leaver) => operator.request("DELETE", "/api/keys/owners", leaver),
    /** The roles that a backend would be told of, or else the refusal's status. */
    async rolesOf({ key }, scope = "orders:read") {
      const { status, headers } = await as(key).get(`/api/keys/authorize?scope=${scope}`);
      return status === 200 ? headers.get("x-auth-roles") : status;
    },
    async openPortal(asked) {
      const { status, cookie } = await follow((await link(asked)).url);
      expect(status).toBe(303);
      return { ...browserAt(`${url}/portal`, cookie), cookie };
    },
  };
}

/** Starts `request`, runs `meanwhile` while its key is being hashed, and gives the request's answer. */
export async function duringHash(request, meanwhile) {
  const { hash } = argon2;
  const spy = vi.spyOn(argon2, "hash").mockImplementationOnce(async (...given) => {
    await meanwhile();
    return hash(...given);
  });
  const answer = await request();
  expect(spy).toHaveBeenCalled();
  spy.mockRestore();
  return answer;
}
