import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { ORIGIN, ok, outcome, startApp, startTeam } from "../../../support/app.js";
import { apiKeys, manifest } from "../../../support/manifest.js";

const assetsIn = (html) => html.match(/\/keys\/assets\/[^"]+/g);

test("the page allows no inline or foreign code, no framing and no referrer", async () => {
  const { status, headers, text } = await (await startApp()).get("/keys");
  expect([status, Object.fromEntries(headers)]).toMatchObject([
    200,
    { "x-frame-options": "DENY", "referrer-policy": "no-referrer", "cache-control": "no-store" },
  ]);
  const policy = headers.get("content-security-policy");
  expect(policy.split("; ")).toEqual(
    expect.arrayContaining(["default-src 'none'", "script-src 'self'", "style-src 'self'", "frame-ancestors 'none'"]),
  );
  expect(policy).not.toMatch(/unsafe|\*|http/);
  expect(text).not.toMatch(/<style|style=|<script(?![^>]* src=)|="(https?:)?\/\//);
});

test("assets are named by hash, cached for good, and compressed for those who ask", async () => {
  const api = await startApp();
  const paths = assetsIn((await api.get("/keys")).text);
  expect(paths).toEqual([expect.stringMatching(/-\w{16}\.css$/), expect.stringMatching(/-\w{16}\.js$/)]);
  for (const path of paths) {
    const plain = await api.get(path, { headers: { "accept-encoding": "gzip;q=0" } });
    expect(plain.headers.get("content-encoding")).toBeNull();
    expect(plain.headers.get("cache-control")).toContain("immutable");
    expect(gzipSync(plain.text).length).toBeLessThan(100_000);
    const packed = await api.app.fetch(new Request(ORIGIN + path, { headers: { "accept-encoding": "br, gzip" } }));
    expect(Object.fromEntries(packed.headers)).toMatchObject({ "content-encoding": "gzip", vary: "Accept-Encoding" });
    expect(gunzipSync(await packed.arrayBuffer()).toString()).toBe(plain.text);
  }
  for (const name of ["app.js", "app-0000000000000000.js", "..%2F..%2Fpackage.json"]) {
    expect(await outcome(api.get(`/keys/assets/${name}`))).toBe("404 NOT_FOUND");
  }
});

test("the app lists the dashboard's public URL", async () => {
  const { app } = await startApp({ env: { PYLON_PUBLIC_URL: "https://api.example" } });
  expect(app.info.links).toEqual([{ label: "Dashboard", url: "https://api.example/keys" }]);
});

test("`dashboard: false` leaves no route or link, and invites keep their own page", async () => {
  const { api, owner, orgId } = await startTeam({ manifest: manifest({ plugins: [apiKeys({ dashboard: false })] }) });
  expect(await outcome(api.get("/keys"))).toBe("404 NOT_FOUND");
  expect(api.app.routes.filter(({ path }) => path.startsWith("/keys"))).toEqual([]);
  expect(api.app.info.links).toEqual([]);
  const { token } = await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "new@example.com" }));
  expect(await outcome(api.get(`/api/auth/invites/${token}/accept`))).toBe("200");
});
