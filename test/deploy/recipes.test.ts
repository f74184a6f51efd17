import { once } from "node:events";
import { request } from "node:http";
import { expect, test } from "vitest";
import { READ } from "../support/frameworks.js";
import { startGateway } from "../support/reverse-proxies.js";

const NAMES = ["user-id", "tenant-id", "roles", "key-id", "scopes", "is-admin"].map((name) => `x-auth-${name}`);
const FORGED = Object.fromEntries([...NAMES, "x_auth_roles", "x-auth_roles"].map((name) => [name, "forged"]));
const PREFLIGHT = {
  origin: "https://app.example",
  "access-control-request-method": "PUT",
  "access-control-request-headers": "authorization",
};
const WEBSOCKET = {
  connection: "keep-alive, Upgrade",
  upgrade: "websocket",
  "sec-websocket-key": "AAAAAAAAAAAAAAAAAAAAAA==",
  "sec-websocket-version": "13",
};

test.for(["nginx", "caddy"])("%s passes what a browser needs, and no identity but the key's", async (name, context) => {
  const { api, port, received, backend, keyServer } = await startGateway(name, context);
  // With no organization, the key server's tenant and roles are empty.
  const user = await api.signUp();
  const { id, key } = await api.mintKey(user, [READ]);
  const authorization = `Bearer ${key}`;
  const send = (method, path, headers, body) =>
    request({ host: "127.0.0.1", port, method, path, headers: { ...FORGED, ...headers }, agent: false }).end(body);
  const statusOf = async (...given) => (await once(send(...given), "response"))[0].resume().statusCode;

  expect(await statusOf("GET", "/?page=2", { authorization, connection: "close, x-auth-key-id" })).toBe(200);
  expect(received).toMatchObject([{ url: "/?page=2", headers: { "x-auth-user-id": user.id, "x-auth-key-id": id } }]);

  expect(await statusOf("OPTIONS", "/orders", { ...PREFLIGHT, "x-http-method-override": "forged" })).toBe(200);
  expect(received[1].headers).toMatchObject(PREFLIGHT);
  expect(Object.keys(received[1].headers).join()).not.toContain("x-auth");

  expect([
    await statusOf("GET", "/", PREFLIGHT),
    await statusOf("OPTIONS", "/", { origin: PREFLIGHT.origin }),
    await statusOf("OPTIONS", "/", { ...PREFLIGHT, "content-length": 2 }, "{}"),
    await statusOf("OPTIONS", "/", { ...PREFLIGHT, ...WEBSOCKET }),
    await statusOf("GET", "/", WEBSOCKET),
  ]).toEqual(Array(5).fill(401));
  const chunked = { ...PREFLIGHT, "transfer-encoding": "chunked" };
  expect(await statusOf("OPTIONS", "/", chunked, "{}")).toBeGreaterThan(400);
  for (const path of ["/orders", "/ORDERS/1", "/%6Frders"])
    expect(await statusOf("GET", path, { authorization })).toBe(403);
  for (const path of ["/orders/../x", "/orders/%2E%2e/x", "/x\\..\\orders", "//x/orders"]) {
    expect(await statusOf("GET", path, { authorization }), path).toBe(400);
  }
  expect(received).toHaveLength(2);

  const [events] = await once(send("GET", "/events", { authorization, "last-event-id": "7" }), "response");
  expect(String(await once(events, "data"))).toBe("data: first\n\n");
  events.destroy();
  expect(received[2].headers["last-event-id"]).toBe("7");

  backend.server.on("upgrade", ({ url, headers }, socket) => {
    received.push({ url, headers });
    socket.write("HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n");
    socket.once("data", (data) => socket.end(data));
  });
  expect(await statusOf("GET", "/", { authorization, connection: "Upgrade", upgrade: "h2c" })).toBe(200);
  const [, socket] = await once(send("GET", "/live", { authorization, ...WEBSOCKET }), "upgrade");
  socket.write("echo");
  expect(String(await once(socket, "data"))).toBe("echo");
  socket.destroy();
  expect(received[4].headers).toMatchObject({
    "x-auth-key-id": id,
    "sec-websocket-key": WEBSOCKET["sec-websocket-key"],
  });
  keyServer.stop();
  expect(await statusOf("GET", "/", { authorization })).toBe(name === "nginx" ? 503 : 502);
  for (const absent of ["forged", key, "h2c"]) expect(JSON.stringify(received)).not.toContain(absent);
});

test.for(["nginx", "caddy"])("%s takes a key in Basic from its own origin, port included", async (name, context) => {
  const { api, owner, as, port } = await startGateway(name, context);
  const authorization = `Basic ${btoa(`${(await api.mintKey(owner, [READ])).key}:`)}`;
  const statusFrom = async (origin) => (await as().get("/", { headers: { authorization, origin } })).status;
  expect(await statusFrom(`http://127.0.0.1:${port}`)).toBe(200);
  expect(await statusFrom("http://127.0.0.1")).toBe(403);
});
