import { transform } from "esbuild";
import { expect, test } from "vitest";
import { onPostgres } from "../support/database.js";
import { createConsumer } from "../support/type-check.js";
import { firstBlock, succeed } from "./support.js";

const FRAMEWORKS = ["express", "fastify", "hono"];

const SCRIPT = `
import { once } from "node:events";
import { createServer } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { createKeys } from "pylon-api-keys";

globalThis.keys = await createKeys({ database: ":memory:" });
globalThis.sessionOf = (own) => ((own.headers?.cookie ?? own.req?.header("cookie")) ? { userId: "7" } : null);
for (const name of ${JSON.stringify(FRAMEWORKS)}) {
  const { app } = await import("./" + name + ".mjs");
  if (name === "fastify") await app.ready();
  const server = createServer({ express: app, fastify: app.routing }[name] ?? getRequestListener(app.fetch));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = "http://127.0.0.1:" + server.address().port;
  const page = origin + "/settings/api-keys";
  const headers = { cookie: "session=1", origin };
  const html = await (await fetch(page, { headers })).text();
  const script = await fetch(origin + html.match(/<script [^>]*src="([^"]+)"/)[1]);
  const made = await fetch(page + "/api/keys", { method: "POST", headers, body: '{"name":"CI"}' });
  const signedOut = await fetch(page + "/", { redirect: "manual" });
  const { auth } = await keys.verify((await made.json()).key);
  console.log(name, html.includes("Acme"), (await script.text()).length > 1000, signedOut.headers.get("location"), auth.userId);
  server.close().closeAllConnections();
}`;

// These samples need no database of the harness's.
test.skipIf(onPostgres)("each of the guide's mounts serves the page, its script and the routes", async () => {
  const files = { "script.mjs": SCRIPT };
  for (const name of FRAMEWORKS) {
    const sample = firstBlock("guides/portal.md", "ts", `"pylon-api-keys/${name}"`);
    files[`${name}.mjs`] = (await transform(sample, { loader: "ts" })).code;
  }
  const printed = await succeed(`"${process.execPath}" script.mjs`, createConsumer(files));
  expect(printed.trim().split("\n")).toEqual(FRAMEWORKS.map((name) => `${name} true true /login 7`));
});
