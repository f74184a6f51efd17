import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { getRequestListener } from "@hono/node-server";
import { chromium } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { startApp } from "./app.js";
import { requireTool } from "./tools.js";

export const DESKTOP = { width: 1280, height: 800 };
export const PHONE = { width: 375, height: 740 };

const OFFLINE_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"];
/** This list replaces Playwright's, so it repeats those of its entries that bear on these tests. */
const DISABLED_FEATURES = [
  ...["AimEnabled", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"],
  ...["DestroyProfileOnBrowserClose", "HttpsUpgrades", "LensOverlay", "PaintHolding"],
  // Each of these starts a renderer for every profile, which no test uses.
  ...["SpareRendererForSitePerProcess", "WebUIOmniboxAimPopup", "WebUIOmniboxPopup"],
];
const FLAGS = [...OFFLINE_FLAGS, "--kiosk", `--disable-features=${DISABLED_FEATURES}`];
const WAIT_MS = 15_000;
const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

/** The tests of a file share one Chromium, and no profile. */
let browser;

/** For the `afterAll` of each file that starts a browser. */
export const closeBrowser = () => browser?.close();

/** Chromium logs each refused request, though the page handles it. */
const isRefusal = (message) =>
  message.text().startsWith("Failed to load resource") &&
  (message.location().url.includes("/api/") || /status of 40[13]/.test(message.text()));

/** A loopback origin until the test ends. `serve(fetch)` gives it what to answer with. */
export async function listen() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const serve = (answer) => server.on("request", getRequestListener(answer, { overrideGlobalObjects: false }));
  return { url: `http://127.0.0.1:${server.address().port}`, serve };
}

/**
 * Gives `open({ path, cookies, ...contextOptions })`, for a page in a new profile whose clock starts at `now()`. The
 * test fails if a page throws, logs an error, breaks its Content-Security-Policy or asks another origin for anything.
 */
export async function startBrowser(context, url, now) {
  const executablePath = requireTool("chromium", context);
  if (!browser?.isConnected()) browser = await chromium.launch({ executablePath, args: FLAGS });
  const problems = [];
  onTestFinished(async () => {
    await Promise.all(browser.contexts().map((profile) => profile.close()));
    expect(problems, "errors in the browser").toEqual([]);
  });

  return async function open({ path, cookies = {}, ...contextOptions }) {
    const profile = await browser.newContext({
      baseURL: url,
      viewport: DESKTOP,
      reducedMotion: "reduce",
      permissions: ["clipboard-read", "clipboard-write"],
      ...contextOptions,
    });
    profile.setDefaultTimeout(WAIT_MS);
    profile.on("weberror", (failure) => problems.push(String(failure.error().stack)));
    profile.on("console", (message) => {
      if (message.type() === "error" && !isRefusal(message)) problems.push(message.text());
    });
    const visited = new Set();
    profile.on("request", (request) => {
      const { origin } = new URL(request.url());
      if (request.isNavigationRequest()) visited.add(origin);
      if (!visited.has(origin)) problems.push(`A request to ${origin}`);
    });
    await profile.addInitScript(() =>
      addEventListener("securitypolicyviolation", (event) => console.error(`CSP: ${event.violatedDirective}`)),
    );
    await profile.clock.setSystemTime(now());
    await profile.addCookies(Object.entries(cookies).map(([name, value]) => ({ name, value, url, httpOnly: true })));
    const page = await profile.newPage();
    await page.goto(path);
    return page;
  };
}

/**
 * Serves an app on loopback for Chromium, until the test ends. The options are those of `startApp`. The bundle
 * must have been built.
 *
 * `open(user?, { path, ...contextOptions })` gives a page in a new browser profile, signed in as `user`, whose clock
 * starts at the app's.
 *
 * @example
 * afterAll(closeBrowser);
 * test("lists keys", async (context) => {
 *   const { api, open } = await startDashboard(context);
 *   const page = await open(await api.signUp(), { path: "/keys#/new", viewport: PHONE, colorScheme: "dark" });
 * });
 */
export async function startDashboard(context, options = {}) {
  const { url, serve } = await listen();
  const api = await startApp({ ...options, env: { PYLON_PUBLIC_URL: url, ...options.env } });
  serve((request, bindings) => api.app.fetch(request, bindings));
  const openPage = await startBrowser(context, url, () => api.clock.now());
  const open = (user, pageOptions) =>
    openPage({ path: "/keys", cookies: user ? { pylon_session: user.token } : {}, ...pageOptions });
  return { api, url, open };
}

/** Fails on axe's serious and critical findings, and if the page scrolls sideways. */
export async function expectAccessible(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(`${AXE}\n;undefined`);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"], preload: false }));
  const findings = violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`));
  expect(findings).toEqual([]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth), "overflow").toBeLessThan(1);
}
