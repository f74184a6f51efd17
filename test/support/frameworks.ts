import { once } from "node:events";
import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { onTestFinished } from "vitest";
import { withKey } from "../../index.js";
import { requireKey as forExpress } from "../../sdk/middleware/express.js";
import { requireKey as forFastify } from "../../sdk/middleware/fastify.js";
import { requireKey as forHono } from "../../sdk/middleware/hono.js";
import { createClient } from "./client.js";

export const READ = "entity:Project:read";
export const WRITE = "entity:Project:write";
export const HOURLY = (limit) => ({ rateLimit: { limit, windowSeconds: 3600 } });

export const clientsOf = (port) => (token) =>
  createClient((request) => fetch(request), `http://127.0.0.1:${port}`, token);

/** Serves on loopback until the test ends. */
export async function listen(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  return { port: server.address().port, stop, server };
}

export const fetchListener = (fetch) => getRequestListener(fetch, { overrideGlobalObjects: false });

/** Each makes an app whose `/` passes one middleware for each of `guards`, and answers with `handle(apiKey)`. */
export const FRAMEWORKS = {
  hono(keys, guards, handle) {
    const app = new Hono().onError((_error, c) => c.text("failed", 500));
    app.all("/", ...guards.map((options) => forHono(keys, options)), (c) => Response.json(handle(c.var.apiKey)));
    return fetchListener(app.fetch);
  },
  express(keys, guards, handle) {
    const app = express().set("env", "test");
    return app.all("/", ...guards.map((options) => forExpress(keys, options)), (req, res) =>
      res.json(handle(req.apiKey)),
    );
  },
  async fastify(keys, guards, handle) {
    const app = Fastify();
    app.all("/", { onRequest: guards.map((options) => forFastify(keys, options)) }, async (req) => handle(req.apiKey));
    await app.ready();
    return app.routing;
  },
  request(keys, guards, handle) {
    const last = (_request, apiKey) => Response.json(handle(apiKey));
    const guarded = guards.reduceRight((inner, options) => withKey(keys, options, inner), last);
    return fetchListener((request) => guarded(request));
  },
};

/** `as(key)` is a client of the app, and `reached` lists what its handler was given. */
export async function serve(framework, keys, ...guards) {
  const reached = [];
  const listener = await FRAMEWORKS[framework](keys, guards, (apiKey) => reached.push(apiKey) && apiKey);
  return { as: clientsOf((await listen(listener)).port), reached };
}
