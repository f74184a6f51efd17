import { hash, randomUUID } from "node:crypto";
import { text } from "node:stream/consumers";
import { expect, test } from "vitest";
import { ORIGIN, ok, outcome, SECOND, startApp } from "../../../support/app.js";
import { manifest, orgAuth } from "../../../support/manifest.js";
import { answer, createBrowser, serve, usersOf } from "../../../support/oauth.js";

const client = (name) => ({ [`PYLON_OAUTH_${name}_CLIENT_ID`]: "app", [`PYLON_OAUTH_${name}_CLIENT_SECRET`]: "hush" });
const LOGIN = "/api/auth/login/github?redirect=1";
const STALE = "403 OAUTH_INVALID_STATE";
const loginsOf = (api) => api.database.sql("SELECT id FROM pylon_oauth_logins");

/** GitHub's web application flow, at GitHub Enterprise's paths. Like GitHub, it refuses a code with status 200. */
async function start(settings = {}) {
  const emails = [
    { email: "old@example.com", primary: false, verified: true },
    { email: "octo@example.com", primary: true, verified: true },
  ];
  const codes = new Map();
  const site = await serve(async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, site.url);
    if (pathname === "/login/oauth/authorize") {
      const code = randomUUID();
      codes.set(code, query);
      return response
        .writeHead(302, { location: `${query.get("redirect_uri")}?code=${code}&state=${query.get("state")}` })
        .end();
    }
    if (pathname === "/login/oauth/access_token") {
      const form = new URLSearchParams(await text(request));
      const asked = codes.get(form.get("code"));
      if (request.headers.accept !== "application/json") return response.end("access_token=gho_test");
      if (form.get("client_secret") !== "hush") return answer(response, { error: "incorrect_client_credentials" });
      if (form.get("redirect_uri") !== asked?.get("redirect_uri"))
        return answer(response, { error: "redirect_uri_mismatch" });
      const isProved = asked.get("code_challenge") === hash("sha256", form.get("code_verifier"), "base64url");
      const granted = { access_token: "gho_test", scope: asked.get("scope"), token_type: "bearer" };
      return answer(response, isProved ? granted : { error: "bad_verification_code" });
    }
    if (request.headers.authorization !== "Bearer gho_test")
      return answer(response, { message: "Bad credentials" }, 401);
    if (pathname === "/api/v3/user/emails") return answer(response, emails);
    if (pathname === "/api/v3/user")
      return answer(response, { id: 1, login: "octocat", name: null, email: "public@example.com" });
    answer(response, { message: "Not Found" }, 404);
  });
  const other = { ...client("OTHER"), PYLON_OAUTH_OTHER_OIDC_ISSUER: site.url };
  const api = await startApp({ env: { ...client("GITHUB"), PYLON_OAUTH_GITHUB_URL: site.url, ...other, ...settings } });
  return { api, site, emails, browser: createBrowser(api) };
}

test("the primary address signs in, and only if it is verified", async () => {
  const { api, emails, browser } = await start();
  emails[1].verified = false;
  expect(await outcome(browser.signIn("github"))).toBe("403 EMAIL_NOT_VERIFIED");
  emails[1].verified = true;
  expect((await browser.signIn("github")).headers.get("location")).toBe(`${ORIGIN}/`);
  expect(await usersOf(api)).toMatchObject([
    { id: await browser.userId(), email: "octo@example.com", displayName: "octocat" },
  ]);
  expect((await api.database.dump()) + api.logs.join("")).not.toContain("gho_test");
});

test("a wrong client secret is named, though GitHub answers 200", async () => {
  const { api, browser } = await start({ PYLON_OAUTH_GITHUB_CLIENT_SECRET: "mistyped" });
  const failed = await browser.signIn("github");
  expect(await outcome(failed)).toBe("502 OAUTH_TOKEN_EXCHANGE_FAILED");
  expect(failed.text).toContain("incorrect_client_credentials");
  expect(failed.text + api.logs.join("")).not.toContain("mistyped");
});

test("a state works once, for one provider, across a restart", async () => {
  const { api, browser } = await start();
  const back = await browser.follow(LOGIN);
  await api.restart();
  expect(await outcome(browser.visit(back.href.replace("/github", "/other")))).toBe(STALE);
  expect(await outcome(browser.visit("/api/auth/callback/github?code=1"))).toBe(STALE);
  const outcomes = await Promise.all([1, 2, 3].map(() => outcome(browser.visit(back))));
  expect(outcomes.sort()).toEqual(["302", STALE, STALE]);
});

test("a state lasts 10 minutes, and two tabs do not disturb each other", async () => {
  const { api, browser } = await start();
  const [first, second] = [await browser.follow(LOGIN), await browser.follow(LOGIN)];
  api.clock.advance(599 * SECOND);
  expect(await outcome(browser.visit(first))).toBe("302");
  api.clock.advance(SECOND);
  expect(await outcome(browser.visit(second))).toBe(STALE);
});

test("only the browser that began can finish", async () => {
  const { api, browser } = await start({ PYLON_COOKIE_SAMESITE: "Strict" });
  const cookie = (await browser.visit(LOGIN)).headers.get("set-cookie");
  expect(cookie).toMatch(/^__Host-pylon_oauth=\w{64}; Max-Age=600; Path=\/; HttpOnly; Secure; SameSite=Lax$/);
  const back = await browser.follow(LOGIN);
  const body = Object.fromEntries(back.searchParams);
  const another = createBrowser(api);
  expect(await outcome(another.visit(back))).toBe(STALE);
  await another.visit(LOGIN);
  expect(await outcome(another.visit(back))).toBe(STALE);
  expect(await outcome(api.post(back.pathname, body))).toBe(STALE);
  expect(await another.userId()).toBeNull();
  expect(await outcome(browser.visit(back.pathname, { body, headers: { origin: ORIGIN } }))).toBe("200");
  expect(await browser.userId()).not.toBeNull();
});

test("no browser can finish what a program began", async () => {
  const { api, browser } = await start();
  const back = await browser.follow((await ok(api.get("/api/auth/login/github"))).redirect);
  const body = Object.fromEntries(back.searchParams);
  expect(await outcome(api.get(back.pathname + back.search))).toBe(STALE);
  expect(await outcome(api.post(back.pathname, body, { headers: { origin: ORIGIN } }))).toBe(STALE);
  expect(await outcome(api.post(back.pathname, body))).toBe("200");
});

test("a callback is a path or has a trusted origin", async () => {
  const { api, browser } = await start({ PYLON_TRUSTED_ORIGINS: "https://app.example" });
  const untrusted = [
    ...["https://other.example", "//other.example", "/\\other.example", "/\t/other.example", "javascript:alert(1)"],
    ...["https://app.example.other.example", "https://app.example@other.example", `blob:${ORIGIN}/1`, "http://"],
  ];
  for (const url of untrusted) {
    for (const name of ["callback", "error_callback"]) {
      expect(await outcome(api.get(`${LOGIN}&${name}=${encodeURIComponent(url)}`)), url).toBe("403 UNTRUSTED_REDIRECT");
    }
  }
  expect(await loginsOf(api)).toEqual([]);
  const endOf = async (url) => (await browser.signIn("github", `callback=${url}`)).headers.get("location");
  expect(await endOf("https://app.example/in")).toBe("https://app.example/in");
  expect(await endOf("/.//other.example")).toBe(`${ORIGIN}//other.example`);
});

test("starting is throttled by address, and expired logins are cleared", async () => {
  const { api } = await start();
  for (let count = 0; count < 100; count++) await api.get(LOGIN);
  expect(await outcome(api.get(LOGIN))).toBe("429 RATE_LIMITED");
  expect(await loginsOf(api)).toHaveLength(100);
  expect(await outcome(api.get(LOGIN, { ip: "127.0.0.2" }))).toBe("302");
  api.clock.advance(600 * SECOND);
  expect(await outcome(api.get(LOGIN))).toBe("302");
  expect(await loginsOf(api)).toHaveLength(1);
});

test("providers that are set up in full are listed, the others are warned about, and keys are refused", async () => {
  const { api } = await start({ ...client("GOOGLE"), ...client("DISCORD"), PYLON_OAUTH_OTHER_CLIENT_SECRET: "" });
  expect(await ok(api.get("/api/auth/providers"))).toEqual(
    ["github", "google"].map((provider) => ({ provider, auth_url: `${ORIGIN}/api/auth/login/${provider}?redirect=1` })),
  );
  expect(api.app.info.warnings).toContain("Signing in with discord is off. Set PYLON_OAUTH_DISCORD_OIDC_ISSUER.");
  expect(await outcome(api.get("/api/auth/login/other"))).toBe("404 PROVIDER_NOT_FOUND");
  const user = await api.signUp();
  await api.createOrg(user);
  expect(await outcome((await api.mintKey(user)).get(LOGIN))).toBe("403 API_KEY_AUTH_FORBIDDEN");
});

test.each(["OTHER_OIDC_ISSUER", "GITHUB_URL", "GITHUB_API_URL"])(
  "%s cannot be plain http beyond loopback",
  async (name) => {
    await expect(start({ [`PYLON_OAUTH_${name}`]: "http://provider.example" })).rejects.toThrow(
      `${name} must be an https URL`,
    );
  },
);

test("with sign-up closed, a provider's user needs an account or an invite", async () => {
  const { api, emails, browser } = await start();
  const owner = await api.signUp();
  await api.restart({ manifest: manifest({ auth: { ...orgAuth(), allow_signup: false } }) });
  expect(await outcome(browser.signIn("github"))).toBe("403 SIGNUP_DISABLED");
  expect(await usersOf(api)).toHaveLength(1);
  await ok(owner.post(`/api/auth/orgs/${await api.createOrg(owner)}/invites`, { email: emails[1].email }));
  await browser.signIn("github");
  expect(await browser.userId()).toBe((await usersOf(api))[1].id);
  emails[1].email = owner.email;
  await browser.signIn("github");
  expect(await browser.userId()).toBe(owner.id);
});
