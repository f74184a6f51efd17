import { once } from "node:events";
import { get } from "node:http";
import { expect, test } from "vitest";
import { ok, outcome } from "../support/app.js";
import { HOURLY, READ } from "../support/frameworks.js";
import { startGateway } from "../support/reverse-proxies.js";

const start = (context) => startGateway("nginx", context);

test("the backend gets the key's identity, and neither the key nor any X-Auth-* of the client's", async (context) => {
  const { api, as, received } = await start(context);
  const user = await api.signUp();
  const { id, key } = await api.mintKey(user, ["orders:read"], { remaining: 5 });
  const names = ["user-id", "tenant-id", "roles", "key-id", "scopes", "is-admin"].map((name) => `x-auth-${name}`);
  const headers = Object.fromEntries([...names, "x_auth_roles"].map((name) => [name, "forged"]));
  const answer = await as(key).post("/orders?scope=x&page=2", { item: 1 }, { headers });
  expect([answer.text, answer.headers.get("x-api-key-remaining")]).toEqual(["from the backend", "4"]);
  expect(answer.headers.has("access-control-allow-origin")).toBe(false);
  const identity = { "x-auth-user-id": user.id, "x-auth-key-id": id, "x-auth-scopes": "orders:read" };
  expect(received).toMatchObject([
    { url: "/orders?scope=x&page=2", body: '{"item":1}', headers: { ...identity, "content-type": "application/json" } },
  ]);
  expect(JSON.stringify(received)).not.toContain("forged");
  expect(JSON.stringify(received)).not.toContain(key);
});

test("401, 403 and 429 reach the client as such", async (context) => {
  const { api, owner, as, received } = await start(context);
  const { id, key } = await api.mintKey(owner, [READ], HOURLY(1));
  const missing = await as(undefined).get("/page.html");
  expect(await outcome(missing)).toBe("401 UNAUTHENTICATED");
  expect(missing.headers.get("www-authenticate")).toContain("Bearer");
  expect(missing.headers.get("access-control-allow-origin")).toBe("*");
  for (const path of ["/orders", "/ORDERS/1"]) expect(await outcome(as(key).post(path, {}))).toBe("403 FORBIDDEN");
  expect((await as(key).get("/_pylon_authorize")).status).toBe(404);
  await ok(as(undefined).get("/?page=2", { headers: { "x-api-key": key } }));
  const limited = await as(key).post("/", {});
  expect(await outcome(limited)).toBe("429 RATE_LIMITED");
  expect(Object.fromEntries(limited.headers)).toMatchObject({ "retry-after": "3600", "ratelimit-remaining": "0" });
  await ok(owner.patch(`/api/keys/${id}`, { enabled: false }));
  expect((await as(key).get("/")).status).toBe(401);
  expect(received).toHaveLength(1);
});

test("a path that the backend could route to another location than nginx does is refused", async (context) => {
  const { api, owner, port, received } = await start(context);
  const headers = { "x-api-key": (await api.mintKey(owner, [READ])).key };
  async function statusOf(path) {
    const [response] = await once(get({ host: "127.0.0.1", port, path, headers, agent: false }), "response");
    return response.resume().statusCode;
  }
  const ambiguous = [
    "/orders/../x",
    "/orders/..",
    "/orders/..?a=1",
    "/orders/%2E%2e/x",
    "/orders/1%2f..%2F..%2fx",
    "/x/..;/orders",
    "/x\\..\\orders",
    "//x/orders",
  ];
  for (const path of ambiguous) expect([path, await statusOf(path)]).toEqual([path, 400]);
  const plain = ["/compare/a..b", "/files/..hidden", "/files/a%2Fb", "/?next=//a/../b\\c"];
  for (const path of plain) await statusOf(path);
  expect(received.map(({ url }) => url)).toEqual(plain);
});

test("with the database or the key server gone, the client gets 503", async (context) => {
  const { api, owner, as, received, keyServer } = await start(context);
  const { key } = await api.mintKey(owner);
  for (const stop of [() => api.app.close(), keyServer.stop]) {
    await stop();
    const answer = await as(key).get("/");
    expect([await outcome(answer), answer.headers.get("retry-after")]).toEqual(["503 UNAVAILABLE", "1"]);
  }
  expect(received).toEqual([]);
});

// Only Linux has the whole of 127/8 on its loopback interface.
test.runIf(process.platform === "linux")("allowlists see the client's address, not its claim", async (context) => {
  const { api, owner, port } = await start(context);
  const { key } = await api.mintKey(owner, [READ], { allowedIps: ["127.0.0.2"] });
  async function statusFrom(localAddress, claim) {
    const headers = { "x-api-key": key, "x-forwarded-for": claim };
    const [response] = await once(get({ host: "127.0.0.1", port, localAddress, headers, agent: false }), "response");
    return response.resume().statusCode;
  }
  expect(await statusFrom("127.0.0.2", "203.0.113.9")).toBe(200);
  expect(await statusFrom("127.0.0.1", "127.0.0.2")).toBe(403);
});
