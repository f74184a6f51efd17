import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { createPortal } from "../../../../sdk/portal.js";
import { openKeys } from "../../../support/library.js";
import { createConsumer } from "../../../support/type-check.js";

const signedOut = { basePath: "/keys", user: () => null };

async function start() {
  const { keys } = await openKeys({ owner: ({ orgId }) => (orgId ? null : { roles: [] }) });
  const get = (options, path = "", headers = {}) =>
    createPortal(keys, { ...signedOut, ...options }).fetch(new Request(`https://app.example/keys${path}`, { headers }));
  return { keys, get };
}

test("a bad look option is refused by name", async () => {
  const { keys } = await start();
  const links = [
    "javascript:alert(1)",
    "//evil.example",
    "/\\evil.example",
    "/.//evil.example",
    "/a\r\nX: y",
    "login",
    "",
    7,
  ];
  const bad = {
    name: ["", " ", "a\nb", "x".repeat(101), null],
    color: ["red", "#12", "#12345", "#fff;x:y", "#fff\n"],
    logo: [...links, "http://cdn.example/a.png", "data:text/html,x", "https://*.example/a", "https://a;b.example/a"],
    signInUrl: [...links, "/keys/", "/keys?login"],
    returnUrl: [...links, "data:text/html,x"],
    sampleUrl: [...links, "https://user:password@api.example/"],
  };
  for (const [name, values] of Object.entries(bad)) {
    for (const value of values) {
      expect(() => createPortal(keys, { ...signedOut, [name]: value }), `${name}: ${value}`).toThrow(`"${name}"`);
    }
  }
});

test("a script URL from the user callback is refused by name", async () => {
  const { get } = await start();
  const answer = await get(
    { user: () => ({ userId: "ada", returnUrl: "javascript:alert(1)" }) },
    "/api/portal/session",
  );
  expect([answer.status, (await answer.json()).error.message]).toEqual([500, expect.stringContaining('"returnUrl"')]);
});

test("compressing is left to the app's framework, which may drop a Content-Encoding", async () => {
  const { get } = await start();
  const answer = await get({}, "/element.js", { "accept-encoding": "gzip" });
  expect(answer.headers.has("content-encoding")).toBe(false);
  expect(await answer.text()).toContain("customElements");
});

function luminance(hex) {
  const linear = (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4);
  const [red, green, blue] = hex.match(/\w\w/g).map((pair) => linear(Number.parseInt(pair, 16) / 255));
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
}

test("text on any colour, and links in it, are readable in both looks", async () => {
  const { get } = await start();
  const tokens = readFileSync("plugins/api_keys/dashboard/client/ui/styles/tokens.css", "utf8");
  const backgrounds = ["--background", "--surface", "--surface-muted"];
  const fixed = Object.fromEntries(backgrounds.map((name) => [name, tokens.match(`${name}: (.*)`)[1]]));
  const pairs = [
    ...["--accent", "--accent-hover"].map((name) => ["--on-accent", name]),
    ...["--accent-soft", ...backgrounds].map((name) => ["--accent-text", name]),
  ];
  const digits = [..."037bf"];
  for (const color of digits.flatMap((red) =>
    digits.flatMap((green) => digits.map((blue) => `#${red}${green}${blue}`)),
  )) {
    const all = { ...fixed, ...(await (await get({ color }, "/api/portal/look")).json()).colors };
    for (const [look, pair] of [0, 1].flatMap((look) => pairs.map((pair) => [look, pair]))) {
      const levels = pair.map((name) => luminance(all[name].match(/#\w{6}/g)[look]));
      expect(Math.max(...levels) / Math.min(...levels), `${color} ${pair}`).toBeGreaterThanOrEqual(4.5);
    }
  }
});

test("the page's status says who is there, and a signed-out visitor goes to signInUrl", async () => {
  const { get } = await start();
  const users = [null, { userId: "ada" }, { userId: "ada", orgId: "acme" }];
  const answers = await Promise.all(users.map((user) => get({ user: () => user })));
  expect(answers.map(({ status }) => status)).toEqual([401, 200, 403]);
  const { status, headers } = await get({ signInUrl: "/anmelden/ü?next=/keys" });
  expect([status, headers.get("location"), headers.get("cache-control")]).toEqual([
    302,
    "/anmelden/%C3%BC?next=/keys",
    "no-store",
  ]);
});

test("the policy admits the logo and nothing else new, and no option becomes markup", async () => {
  const { get } = await start();
  for (const [logo, source] of [
    [undefined, "data:"],
    ["/logo.svg", "'self'"],
    ['data:image/svg+xml,"><b>', "data:"],
    ["https://cdn.example/a;script-src *,'b'.png?v=1", "https://cdn.example/a%3bscript-src%20%2a%2c%27b%27.png"],
  ]) {
    const page = await get({ logo, name: '"></title><b>' });
    const policy = page.headers.get("content-security-policy").split("; ");
    expect(policy).toEqual(
      expect.arrayContaining(["default-src 'none'", `img-src ${source}`, "frame-ancestors 'none'"]),
    );
    expect(policy.filter((rule) => rule.startsWith("script-src"))).toEqual(["script-src 'self'"]);
    expect(await page.text()).not.toMatch(/<b>|<style|style=|<script(?![^>]* src=)/);
  }
});

test("the scripts need no sign-in, hold none of the host's pages, and are current after an upgrade", async () => {
  const { get } = await start();
  const [path] = (await (await get()).text()).match(/\/assets\/[^"]+\.js/);
  const [script, element] = [await get({}, path), await get({}, "/element.js")];
  for (const text of [await script.text(), await element.text()]) {
    expect(text).toContain("Copyright (c) 2015-present Jason Miller");
    expect(text.match(/\/api\/auth|\/api\/entities|Sign out|Accept invite/gi)).toBeNull();
  }
  expect(element.headers.get("cache-control")).toBe("no-cache");
  expect((await get({}, "/element.js", { "if-none-match": element.headers.get("etag") })).status).toBe(304);
  expect((await get({}, "/element.js", { "if-none-match": 'W/"0123456789abcdef"' })).status).toBe(200);
});

const PROGRAM = `
import { createKeys } from "pylon-api-keys";
import { createPortal } from "pylon-api-keys/portal";
createKeys({ database: ":memory:" }).then(async (keys) => {
  const portal = createPortal(keys, { basePath: "/", user: () => ({ userId: "ada" }) });
  for (const path of ["/", "/element.js"]) console.log((await portal.fetch(new Request("http://app.example" + path))).status);
  await keys.close();
});`;

test("the pages come along when an app bundles the package", async () => {
  const cwd = createConsumer({ "program.js": PROGRAM });
  const external = ["argon2", "better-sqlite3", "jiti", "pg-native"];
  const files = { entryPoints: [join(cwd, "program.js")], outfile: join(cwd, "bundle.cjs") };
  await build({ ...files, bundle: true, platform: "node", external, logLevel: "error" });
  expect((await promisify(execFile)(process.execPath, ["bundle.cjs"], { cwd })).stdout).toBe("200\n200\n");
});
