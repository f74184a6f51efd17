import { expect, test } from "vitest";
import { startApp, startTeam } from "../../support/app.js";
import { query } from "../../support/functions.js";

const BEHIND_PROXY = { env: { PYLON_TRUST_PROXY_HOPS: "1" } };
const OWN_ID = /^req_\w+$/;

async function send(api, path, given, method = "GET") {
  const { headers } = await api.request(method, path, undefined, { headers: given ? { "x-request-id": given } : {} });
  const id = headers.get("x-request-id");
  return { id, lines: api.logs.map((line) => JSON.parse(line)).filter(({ requestId }) => requestId === id) };
}

test("a request has one JSON line, under the id in its answer, with no secret", async () => {
  const { api, owner, orgId } = await startTeam();
  const key = await api.mintKey(owner);
  const { id, lines } = await send({ ...key, logs: api.logs }, "/api/entities/Project");
  expect(id).toMatch(OWN_ID);
  const who = { userId: owner.id, tenantId: orgId, credentialId: key.id };
  expect(lines).toMatchObject([{ msg: "request", route: "/api/entities/:entity", status: 200, ...who }]);
  expect(api.logs.join()).not.toContain(key.key);
});

test("a client's own id is ignored when no proxy is trusted", async () => {
  const api = await startApp();
  expect((await send(api, "/health", "chosen-by-client")).id).toMatch(OWN_ID);
  expect(api.logs.join()).not.toContain("chosen-by-client");
});

test("a trusted proxy's id is kept, on the line of a failure too", async () => {
  const fail = query(() => Promise.reject(new TypeError("broken")));
  const api = await startApp({ ...BEHIND_PROXY, functions: { fail } });
  const given = "0f8fad5b-d9cb-469f-a165-70867728950e";
  const { id, lines } = await send(api, "/api/fn/fail", given, "POST");
  expect(id).toBe(given);
  expect(lines.map(({ msg }) => msg)).toEqual(["request failed", "request"]);
});

test("an id that is malformed, or is a key, is replaced even behind a proxy", async () => {
  const { api, owner } = await startTeam(BEHIND_PROXY);
  const { key } = await api.mintKey(owner);
  for (const given of ["tiny", "two words here", '","level":60', "x".repeat(129), key, owner.token]) {
    expect((await send(api, "/health", given)).id).toMatch(OWN_ID);
    expect(api.logs.join()).not.toContain(given);
  }
});
