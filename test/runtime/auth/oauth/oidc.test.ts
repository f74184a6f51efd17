import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair } from "jose";
import Provider from "oidc-provider";
import { expect, test } from "vitest";
import { ORIGIN, ok, outcome, PASSWORD, startApp } from "../../../support/app.js";
import { answer, createBrowser, serve, usersOf } from "../../../support/oauth.js";

const CLIENT_SECRET = "the-client-secret-of-this-test";
const newKey = async () => ({
  ...(await exportJWK((await generateKeyPair("RS256", { extractable: true })).privateKey)),
  kid: "one",
});
const KEY = await newKey();

/** A real OpenID provider, at which whoever `person` describes signs in and consents at once. */
async function start({ name = "acme", options = {}, registration = {} } = {}) {
  const site = await serve();
  const person = { sub: "ada", email: "Ada@Example.com", email_verified: true, name: "Ada L", refuses: false };
  const provider = new Provider(site.url, {
    clients: [
      {
        client_id: "app",
        client_secret: CLIENT_SECRET,
        redirect_uris: [`${ORIGIN}/api/auth/callback/${name}`],
        ...registration,
      },
    ],
    jwks: { keys: [KEY] },
    cookies: { keys: ["test"] },
    claims: { email: ["email", "email_verified"], profile: ["name"] },
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
    findAccount: (_context, accountId) => ({ accountId, claims: () => person }),
    ...options,
  });
  const callback = provider.callback();
  site.handle = async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return callback(request, response);
    const grant = new provider.Grant({ accountId: person.sub, clientId: "app" });
    grant.addOIDCScope("openid email profile");
    const consent = { login: { accountId: person.sub }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, person.refuses ? { error: "access_denied" } : consent);
  };
  const prefix = `PYLON_OAUTH_${name.toUpperCase()}`;
  const env = {
    [`${prefix}_CLIENT_ID`]: "app",
    [`${prefix}_CLIENT_SECRET`]: registration.client_secret ?? CLIENT_SECRET,
    [`${prefix}_OIDC_ISSUER`]: site.url,
  };
  // The provider dates its tokens by the real clock.
  const api = await startApp({ env, now: Date.now });
  return { api, site, provider, person, env, browser: createBrowser(api) };
}

test("a browser signs in, with its session in the cookie and nowhere else", async () => {
  const { api, browser } = await start();
  const back = await browser.follow("/api/auth/login/acme?redirect=1&callback=/home?tab=1");
  const waiting = await api.database.dump();
  const done = await browser.visit(back, { headers: { referer: "https://provider.example/" } });
  expect([done.status, done.headers.get("location"), done.text]).toEqual([302, `${ORIGIN}/home?tab=1`, ""]);
  const [user] = await usersOf(api);
  expect(user).toMatchObject({ email: "ada@example.com", displayName: "Ada L", emailVerified: expect.any(String) });
  expect(await browser.userId()).toBe(user.id);
  const kept = waiting + (await api.database.dump()) + api.logs.join("");
  const secrets = [
    back.searchParams.get("state"),
    back.searchParams.get("code"),
    CLIENT_SECRET,
    ...browser.cookies.values(),
  ];
  for (const secret of secrets) expect(kept).not.toContain(secret);

  const again = createBrowser(api);
  await again.signIn("acme");
  expect(await again.userId()).toBe(user.id);
});

test("an issuer that puts the email in the ID token and takes only Basic authentication works", async () => {
  const features = { devInteractions: { enabled: false }, userinfo: { enabled: false } };
  const { api, browser } = await start({
    name: "google",
    options: { features, clientAuthMethods: ["client_secret_basic"] },
  });
  expect(await outcome(browser.signIn("google"))).toBe("302");
  expect(await usersOf(api)).toMatchObject([{ email: "ada@example.com" }]);
});

const ODD_SECRET = "a+b c%2F:d&e=f/~-_.";

/** oidc-provider takes the secret either way. Others hold a client to one, and `mode` is how they look at the code. */
function holdToMethod({ site, provider }, method, mode) {
  const { handle } = site;
  const sent = [];
  site.handle = async (request, response) => {
    if (request.url !== "/token") return handle(request, response);
    request.body = Object.fromEntries(new URLSearchParams(await text(request)));
    const basic = request.headers.authorization?.slice("Basic ".length);
    const used = !basic ? "post" : atob(basic) === `app:${ODD_SECRET}` ? "unencoded" : "basic";
    const code = await provider.AuthorizationCode.find(request.body.code);
    if (code) sent.push(used);
    if (!code && mode === "checks the code first") return answer(response, { error: "invalid_grant" }, 400);
    if (used !== method) {
      if (mode === "uses the code up") await code?.destroy();
      if (basic) response.setHeader("www-authenticate", 'Basic realm="test"');
      return answer(response, { error: "invalid_client" }, 401);
    }
    if (used === "unencoded") request.headers.authorization = `Basic ${btoa(`app:${encodeURIComponent(ODD_SECRET)}`)}`;
    return handle(request, response);
  };
  return sent;
}

test.each([
  ["post", "uses the code up", ["post", "post"]],
  ["basic", "uses the code up", ["basic", "basic"]],
  ["unencoded", "uses the code up", ["unencoded", "unencoded"]],
  ["basic", "checks the code first", ["post", "basic", "basic"]],
])("a client held to %s signs in, at a server that lists both methods and %s", async (method, mode, expected) => {
  const registered = method === "post" ? "client_secret_post" : "client_secret_basic";
  const started = await start({ registration: { client_secret: ODD_SECRET, token_endpoint_auth_method: registered } });
  const sent = holdToMethod(started, method, mode);
  for (const _ of [1, 2]) expect(await outcome(started.browser.signIn("acme"))).toBe("302");
  expect(sent).toEqual(expected);
});

test("a wrong client secret is named as that, and not repeated", async () => {
  const { api, env, browser } = await start();
  await api.restart({ env: { ...env, PYLON_OAUTH_ACME_CLIENT_SECRET: "not-the-secret" } });
  const refused = await browser.signIn("acme");
  expect(await outcome(refused)).toBe("502 OAUTH_TOKEN_EXCHANGE_FAILED");
  expect(refused.text).toContain("invalid_client");
  expect(refused.text + api.logs.join("")).not.toContain("not-the-secret");
});

test("a program posts the code and the state, and gets a token", async () => {
  const { api, browser } = await start();
  const { redirect, state } = await ok(api.get("/api/auth/login/acme"));
  const code = (await browser.follow(redirect)).searchParams.get("code");
  const session = await ok(api.post("/api/auth/callback/acme", { code, state }));
  expect(session).toMatchObject({ provider: "acme", expires_at: expect.any(Number) });
  expect((await ok(api.as(session.token).get("/api/auth/me"))).userId).toBe(session.user_id);
});

test("a code does not work with another login's state", async () => {
  const { api, browser } = await start();
  const { redirect } = await ok(api.get("/api/auth/login/acme"));
  const { state } = await ok(api.get("/api/auth/login/acme"));
  const code = (await browser.follow(redirect)).searchParams.get("code");
  const refused = await api.post("/api/auth/callback/acme", { code, state });
  expect(await outcome(refused)).toBe("502 OAUTH_TOKEN_EXCHANGE_FAILED");
  expect(refused.text).toContain("invalid_grant");
});

test("an ID token with another nonce, or an answer from another issuer, is refused", async () => {
  const { api, browser } = await start();
  const url = new URL((await browser.visit("/api/auth/login/acme")).body.redirect);
  url.searchParams.set("nonce", "another");
  expect(await outcome(browser.visit(await browser.follow(url)))).toBe("502 OAUTH_TOKEN_EXCHANGE_FAILED");
  const back = await browser.follow("/api/auth/login/acme?redirect=1");
  back.searchParams.set("iss", "https://other.example");
  expect(await outcome(browser.visit(back))).toBe("502 OAUTH_TOKEN_EXCHANGE_FAILED");
  expect(await usersOf(api)).toEqual([]);
});

test("an ID token that the published keys did not sign is refused", async () => {
  const { site, browser } = await start();
  const { kty, n, e, kid } = await newKey();
  const { handle } = site;
  site.handle = (request, response) =>
    request.url === "/jwks" ? answer(response, { keys: [{ kty, n, e, kid }] }) : handle(request, response);
  expect(await outcome(browser.signIn("acme"))).toBe("502 OAUTH_TOKEN_EXCHANGE_FAILED");
});

test("only a verified email signs in", async () => {
  const { api, person, browser } = await start();
  const kelvinSign = { email: "\u212Aim@example.com", email_verified: true };
  for (const claims of [
    { email_verified: false },
    { email_verified: "false" },
    { email_verified: undefined },
    kelvinSign,
  ]) {
    Object.assign(person, claims);
    expect(await outcome(browser.signIn("acme"))).toBe("403 EMAIL_NOT_VERIFIED");
  }
  expect(await usersOf(api)).toEqual([]);
});

test("whoever registered the address first is locked out", async () => {
  const { api, browser } = await start();
  const earlier = await api.signUp("ada");
  await browser.signIn("acme");
  expect(await browser.userId()).toBe(earlier.id);
  expect(await outcome(earlier.get("/api/auth/me"))).toBe("401 INVALID_SESSION");
  const login = api.post("/api/auth/password/login", { email: earlier.email, password: PASSWORD });
  expect(await outcome(login)).toBe("401 INVALID_CREDENTIALS");
});

test("cancelling leads to error_callback, if there is one", async () => {
  const { person, browser } = await start();
  person.refuses = true;
  expect(await outcome(browser.signIn("acme"))).toBe("403 OAUTH_DENIED");
  const failed = await browser.signIn("acme", "error_callback=/oops");
  expect(failed.headers.get("location")).toContain(`${ORIGIN}/oops?oauth_error=OAUTH_DENIED&oauth_error_message=`);
  expect(await browser.userId()).toBeNull();
});

test("an outage is a 502, and is not remembered", async () => {
  const { api, site, browser } = await start();
  const { handle } = site;
  site.handle = (_request, response) => answer(response, {}, 503);
  expect(await outcome(api.get("/api/auth/login/acme"))).toBe("502 OAUTH_PROVIDER_BROKEN");
  site.handle = handle;
  const back = await browser.follow("/api/auth/login/acme?redirect=1");
  site.stop();
  const failed = await browser.visit(back);
  expect(await outcome(failed)).toBe("502 OAUTH_PROVIDER_BROKEN");
  expect(failed.body.error.message).toBe('The provider "acme" cannot be reached.');
});

test("a configuration for another issuer, or with a plain http login page, is refused", async () => {
  const { api, site } = await start();
  const good = { issuer: site.url, authorization_endpoint: `${site.url}/auth` };
  for (const [change, expected] of [
    [{ issuer: `${site.url}/other` }, "502 OAUTH_PROVIDER_BROKEN"],
    [{ authorization_endpoint: "http://provider.example/auth" }, "502 OAUTH_PROVIDER_BROKEN"],
    [{}, "200"],
  ]) {
    site.handle = (_request, response) => answer(response, { ...good, ...change });
    expect(await outcome(api.get("/api/auth/login/acme"))).toBe(expected);
  }
});
