import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { describe, expect, test } from "vitest";
import { servePortal as forExpress } from "../../../sdk/middleware/express.js";
import { servePortal as forFastify } from "../../../sdk/middleware/fastify.js";
import { servePortal as forHono } from "../../../sdk/middleware/hono.js";
import { ok, outcome } from "../../support/app.js";
import { fetchListener, listen } from "../../support/frameworks.js";
import { BASE, browserOf, openPortal, userOfCookie } from "../../support/own-users.js";

const KEY = { name: "Clé", scopes: ["orders:read"] };

function expressApp(mount) {
  const app = express().set("env", "test");
  app.use((request, response, next) => {
    request.signedIn = userOfCookie(request.headers.cookie);
    response.setHeader("Set-Cookie", "refreshed=1");
    next();
  });
  mount(app);
  return app.use((_request, response) => response.send("the app"));
}

async function fastifyApp(portal, prefix) {
  const app = Fastify();
  app.addHook("preHandler", async (request, reply) => {
    request.signedIn = userOfCookie(request.headers.cookie);
    reply.header("Set-Cookie", "refreshed=1");
  });
  app.register(forFastify(portal), { prefix });
  app.get("/*", async () => "the app");
  await app.ready();
  return app.routing;
}

function honoApp(portal, readsBody) {
  const app = new Hono().use(async (c, next) => {
    c.signedIn = userOfCookie(c.req.header("cookie"));
    c.header("Set-Cookie", "refreshed=1");
    if (readsBody && c.req.method !== "GET") await c.req.text();
    await next();
  });
  app.route("/settings", new Hono().use(forHono(portal)));
  return fetchListener(app.get("*", (c) => c.text("the app")).fetch);
}

/** Each app signs users in by itself, and leaves the result on the framework's request. */
const APPS = {
  Express: (portal) => expressApp((app) => app.use(forExpress(portal))),
  "Express, in a router after body parsers": (portal) =>
    expressApp((app) => app.use(express.json(), express.urlencoded()).use("/settings", forExpress(portal))),
  Fastify: (portal) => fastifyApp(portal),
  "Fastify, under a prefix": (portal) => fastifyApp(portal, "/settings"),
  Hono: (portal) => honoApp(portal, false),
  "Hono, after the body was read": (portal) => honoApp(portal, true),
};

async function start(name) {
  const opened = await openPortal({ user: (_request, context) => context.signedIn });
  const origin = `http://127.0.0.1:${(await listen(await APPS[name](opened.portal))).port}`;
  return { ...opened, origin, visit: (who, base = BASE) => browserOf(fetch, origin + base, who) };
}

describe.each(Object.keys(APPS))("%s", (name) => {
  test("serves the portal under the app's own sign-in, and leaves other paths alone", async () => {
    const { visit, codeOf } = await start(name);
    const bob = visit("bob/acme");
    const made = await bob.post("/api/keys", KEY);
    expect([made.status, made.body.name, made.headers.get("set-cookie")]).toEqual([201, "Clé", "refreshed=1"]);
    expect(await ok(bob.get("/api/keys/events?limit=1"))).toMatchObject([{ ip: "127.0.0.1", actor: { id: "bob" } }]);
    expect(await outcome(visit().get("/api/keys"))).toBe("401 UNAUTHENTICATED");
    const foreign = { headers: { origin: "https://evil.example" } };
    expect(await outcome(bob.delete(`/api/keys/${made.body.id}`, foreign))).toBe("403 UNTRUSTED_ORIGIN");
    await ok(bob.delete(`/api/keys/${made.body.id}`));
    expect(await codeOf(made.body.key)).toBe("INVALID_API_KEY");
    for (const path of ["/", "/settings", `${BASE}-old`])
      expect((await visit(null, "").get(path)).text).toBe("the app");
  });

  test("takes JSON that is labelled as a form, as curl sends it", async () => {
    const { visit } = await start(name);
    const headers = { "content-type": "application/x-www-form-urlencoded" };
    const answer = await visit("bob/acme").post("/api/keys", KEY, { headers });
    // A form parser leaves no JSON to read.
    expect(await outcome(answer)).toBe(name.includes("parsers") ? "400 VALIDATION_FAILED" : "201");
  });
});

test.each(["Express", "Fastify", "Hono"])("%s: a bad body gets the portal's own refusal", async (name) => {
  const bob = (await start(name)).visit("bob/acme");
  expect(await outcome(bob.post("/api/keys", {}, { raw: "{" }))).toBe("400 INVALID_JSON");
  expect(await outcome(bob.post("/api/keys", { name: "x".repeat(1024 * 1024) }))).toBe("413 PAYLOAD_TOO_LARGE");
});

test("a mistake in the mounting is named", async () => {
  const { portal, keys } = await openPortal();
  for (const serve of [forExpress, forFastify, forHono]) expect(() => serve(keys)).toThrow("createPortal");
  await expect(fastifyApp(portal, "/account")).rejects.toThrow('"basePath"');
});
