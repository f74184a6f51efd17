import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../bench/support/ports.js";
import { pathWithNpx, serveScript } from "../support/cli.js";
import { SECRET } from "../support/client.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { runProxy } from "../support/reverse-proxies.js";
import { shellSamples } from "../support/samples.js";
import { createConsumer, PROJECT } from "../support/type-check.js";
import { expectShownOutput, firstBlock, succeed, swap } from "./support.js";

const HOST_URL = "http://127.0.0.1:4321";

/** Serves a page's `server.mjs` and runs its requests. `firstImport` shares the process, which is slow to start. */
async function followPage(page, firstImport = "") {
  const port = await freePort();
  const folder = createConsumer({
    "first.mjs": firstImport,
    "server.mjs": swap(firstBlock(page, "ts"), "3000", port),
  });
  await serveScript(`"${process.execPath}" --import ./first.mjs server.mjs`, folder);
  const script = `${swap(shellSamples(page)[0], "3000", port)}echo "$KEY" > key.txt`;
  await expectShownOutput(script, folder, { PATH: pathWithNpx() });
  return readFileSync(join(folder, "key.txt"), "utf8").trim();
}

test("getting started with a new app gives the answers shown, and the requests that dev prints give a key", async () => {
  const [start, , requests] = shellSamples("getting-started/pylon.md");
  const folder = createFolder();
  const env = { PYLON_PORT: "0", PYLON_SECRET: SECRET, ...(await createDatabase()).env };
  const url = await serveScript(`{ ${start}\n} | tee printed.txt`, folder, env);
  await expectShownOutput(swap(requests, HOST_URL, url), folder);

  const printed = () => readFileSync(join(folder, "printed.txt"), "utf8");
  await expect.poll(printed).toContain("first key");
  let known = {};
  for (const [line] of printed().matchAll(/curl .*/g)) {
    const filledIn = line.replace(/<(\w+)>/g, (_, name) => known[name]);
    known = { ...known, ...JSON.parse(await succeed(filledIn, folder)) };
  }
  const headers = { authorization: `Bearer ${known.key}` };
  expect((await fetch(`${url}/api/entities/Project`, { headers })).status).toBe(200);
});

// These samples use SQLite.
describe.skipIf(onPostgres)("getting started", () => {
  test.for([
    ["express", "/orders/7"],
    ["fastify", "/orders"],
    ["hono", "/orders"],
  ])("with %s gives the answers shown, and serves a page on another origin", async ([framework, path]) => {
    const page = `getting-started/${framework}.md`;
    const port = await freePort();
    const withCors = swap(firstBlock(page, "ts"), "app.get(", `${firstBlock(page, "ts", "Before the routes")}app.get(`);
    const key = await followPage(page, swap(swap(withCors, "3000", port), "listening on", "with CORS on"));

    const origin = "https://app.example";
    async function send(method, sent) {
      const url = `http://127.0.0.1:${port}${path}`;
      const { status, headers } = await fetch(url, { method, headers: { origin, ...sent } });
      return [status, headers.get("access-control-allow-origin"), headers.get("access-control-allow-headers")];
    }
    const asked = { "access-control-request-method": "GET", "access-control-request-headers": "authorization" };
    expect(await send("OPTIONS", asked)).toEqual([204, origin, "authorization"]);
    expect(await send("GET", { authorization: `Bearer ${key}` })).toEqual([200, "*", null]);
    expect(await send("GET", {})).toEqual([401, "*", null]);
  });

  test("with a Web-standard handler gives the answers shown", async () => {
    await followPage("getting-started/web-handler.md");
  });

  test("with users of one's own prints what the page says", async () => {
    const script = firstBlock("getting-started/own-users.md", "ts");
    const printed = await succeed(`"${process.execPath}" script.mjs`, createConsumer({ "script.mjs": script }));
    expect(printed.trim().split("\n")).toEqual(script.match(/(?<=\/\/ → ).*/g));
  });

  test("with an app written for Pylon serves it", async () => {
    const folder = createFolder({
      "app.ts": swap(firstBlock("host/sdk.md", "ts"), "pylon-api-keys/sdk", "@pylonsync/sdk"),
    });
    const url = await serveScript(shellSamples("getting-started/pylon.md")[1], folder, { PYLON_PORT: "0" });
    expect((await (await fetch(`${url}/api/openapi.json`)).json()).paths).toHaveProperty(["/api/entities/Project"]);
  });

  test("behind nginx gives the answers shown, and tells the backend whose key it is", async (context) => {
    const page = "getting-started/proxy.md";
    const [start, requests] = shellSamples(page);
    const folder = createFolder({ "keys.json": firstBlock(page, "json") });
    const port = await freePort();
    const url = await serveScript(swap(start, ":8080", `:${port}`), folder, { PYLON_PORT: "0" });
    const users = [];
    const backend = createServer((request, response) => {
      users.push(request.headers["x-auth-user-id"]);
      response.end("orders");
    });
    await once(backend.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void backend.close());
    const site = [
      ["127.0.0.1:3000;", `127.0.0.1:${backend.address().port};`],
      ["127.0.0.1:4321;", `${new URL(url).host};`],
      ["listen 8080", `listen 127.0.0.1:${port}`],
    ].reduce((text, pair) => swap(text, ...pair), readFileSync(join(PROJECT, "deploy/nginx.conf"), "utf8"));
    await runProxy("nginx", context, site, port);

    const script = swap(swap(requests, ":8080/", `:${port}/`), HOST_URL, url);
    await expectShownOutput(script, folder, { PATH: pathWithNpx() });
    expect(users).toEqual(["user-1"]);
  });
});
