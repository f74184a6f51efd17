import { expect, test } from "vitest";
import { ok, outcome, startTeam } from "../../support/app.js";
import { manifest } from "../../support/manifest.js";

test("under a prefix, every URL keeps it, whether the proxy takes it off or passes it on", async () => {
  const limit = { name: "rate_limit", config: { route: "/api/auth/methods", max_requests: 1 } };
  const { api, owner, orgId } = await startTeam({
    manifest: manifest({ plugins: [{ name: "api_keys" }, limit] }),
    env: {
      PYLON_PUBLIC_URL: "https://example.com/auth",
      PYLON_OAUTH_GITHUB_CLIENT_ID: "id",
      PYLON_OAUTH_GITHUB_CLIENT_SECRET: "secret",
    },
  });
  for (const _ of [1, 2]) await api.mintKey(owner);
  const { accept_url: link, token } = await ok(
    owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "a@example.com" }),
  );
  expect(link).toBe(`https://example.com/auth/api/auth/invites/${token}/accept`);
  for (const passed of ["", "/auth"]) {
    expect((await owner.get(`${passed}/api/keys?limit=1`)).headers.get("link")).toMatch(
      /^<\/auth\/api\/keys\?limit=1&/,
    );
    const opened = await api.get(`${passed}/api/auth/invites/${token}/accept`);
    expect(opened.headers.get("location")).toBe(`/auth/keys#invite=${token}`);
    expect((await ok(api.get(`${passed}/api/openapi.json`))).servers).toEqual([{ url: "https://example.com/auth" }]);
  }
  const { searchParams } = new URL((await ok(api.get("/auth/api/auth/login/github"))).redirect);
  expect(searchParams.get("redirect_uri")).toBe("https://example.com/auth/api/auth/callback/github");
  expect(await api.database.dump()).toMatch(/https:\/\/example\.com\/auth\/(?!api)/);
  for (const path of ["/authx/health", "/auth/auth/health"]) expect(await outcome(api.get(path))).toBe("404 NOT_FOUND");
  await ok(api.get("/api/auth/methods"));
  expect(await outcome(api.get("/auth/api/auth/methods"))).toBe("429 RATE_LIMITED");

  await api.restart({ env: { PYLON_PUBLIC_URL: "https://example.com/api" } });
  for (const path of ["/api/keys", "/api/api/keys"]) {
    expect((await owner.get(`${path}?limit=1`)).headers.get("link")).toMatch(/^<\/api\/api\/keys\?/);
  }
});
