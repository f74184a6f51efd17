import { expect, test } from "vitest";
import { ok, outcome, startApp } from "../../support/app.js";
import { fromPage, preflight, withPlugins } from "../../support/plugins.js";

const SITE = "https://app.example.com";
const STRANGER = "https://app.example.com.example.net";
const NOTICES = "/api/entities/Notice";
const ROW = { text: "hello" };
const cors = (config) => ({ name: "cors", config: { allowed_origins: [`${SITE}/`], ...config } });
const csrf = (config) => ({ name: "csrf", config });
const granted = ({ headers }) =>
  Object.fromEntries(
    [...headers].filter(([name]) => name.startsWith("access-control-")).map(([n, v]) => [n.slice(15), v]),
  );

test("a preflight is answered for a listed origin alone", async () => {
  const api = await startApp(withPlugins([cors({ allowed_methods: ["GET", "POST"], max_age_secs: 0 })]));
  const answer = await preflight(api, SITE);
  expect(answer.status).toBe(204);
  expect(granted(answer)).toEqual({
    "allow-origin": SITE,
    "allow-methods": "GET, POST",
    "allow-headers": "Authorization, Content-Type, X-Api-Key, X-Org-Id",
    "max-age": "0",
    "expose-headers": expect.stringMatching(/RateLimit-Remaining.*Retry-After.*X-Api-Key-Expires/),
  });
  for (const origin of [STRANGER, "null", "http://app.example.com"]) {
    expect(await outcome(preflight(api, origin))).toBe("403 UNTRUSTED_ORIGIN");
    const read = await api.get(NOTICES, { headers: { origin } });
    expect([granted(read), read.headers.get("vary")]).toEqual([{}, "Origin"]);
  }
});

test("errors carry the headers, and preflights are free, even behind an earlier rate_limit", async () => {
  const api = await startApp(withPlugins([{ name: "rate_limit", config: { max_requests: 3 } }, cors()]));
  const options = { headers: { origin: SITE } };
  const answers = [
    await preflight(api, SITE),
    await api.get(NOTICES, options),
    await api.get("/nowhere", options),
    await api.as("wrong").get(NOTICES, options),
    await api.request("OPTIONS", NOTICES, undefined, options),
    await api.get(NOTICES, options),
    await preflight(api, SITE),
  ];
  expect(answers.map(({ status }) => status)).toEqual([204, 200, 404, 401, 429, 429, 204]);
  for (const answer of answers) expect(granted(answer)["allow-origin"]).toBe(SITE);
});

test("wildcards let any page in, without credentials", async () => {
  const api = await startApp(withPlugins([cors({ allowed_origins: ["*"], allowed_headers: ["*"] })]));
  const headers = granted(await preflight(api, STRANGER, { "access-control-request-headers": "authorization" }));
  expect(headers).toMatchObject({ "allow-origin": "*", "allow-headers": "authorization" });
  expect(headers).not.toHaveProperty("allow-credentials");
});

test("a CORS origin writes with the cookie only once csrf trusts it", async () => {
  const api = await startApp(withPlugins([cors({ allow_credentials: true })]));
  const user = await api.signUp();
  const refused = await api.post(NOTICES, ROW, fromPage(user, SITE));
  expect([await outcome(refused), granted(refused)["allow-credentials"]]).toEqual(["403 UNTRUSTED_ORIGIN", "true"]);

  await api.restart(withPlugins([csrf({ trusted_origins: [SITE] })]));
  const accepted = await api.post(NOTICES, ROW, fromPage(user, SITE));
  expect([accepted.status, granted(accepted)]).toEqual([201, {}]);
  expect(await outcome(api.post(NOTICES, ROW, fromPage(user, STRANGER)))).toBe("403 UNTRUSTED_ORIGIN");
});

test("the manifest's auth.trusted_origins adds to PYLON_TRUSTED_ORIGINS, and does not turn CORS on", async () => {
  const env = { PYLON_TRUSTED_ORIGINS: "https://other.example.com" };
  const api = await startApp({ ...withPlugins([], { auth: { trusted_origins: [`${SITE}/`] } }), env });
  const user = await api.signUp();
  for (const origin of [SITE, env.PYLON_TRUSTED_ORIGINS]) {
    const accepted = await api.post(NOTICES, ROW, fromPage(user, origin));
    expect([accepted.status, granted(accepted)]).toEqual([201, {}]);
  }
  expect(await outcome(api.post(NOTICES, ROW, fromPage(user, STRANGER)))).toBe("403 UNTRUSTED_ORIGIN");
});

test.each(["*", "https://*.example.com", `${SITE}/page`, "myapp://"])(
  "%s in auth.trusted_origins stops the start",
  async (entry) => {
    const starting = startApp(withPlugins([], { auth: { trusted_origins: [SITE, entry] } }));
    await expect(starting).rejects.toThrow('Entry 2 of "trusted_origins" must be an origin');
  },
);

test("a CORS origin does not open dev mode", async () => {
  const api = await startApp({ ...withPlugins([cors({ allowed_origins: ["*"] })]), env: { PYLON_DEV_MODE: "true" } });
  expect(await outcome(api.get(NOTICES, { headers: { origin: SITE } }))).toBe("403 UNTRUSTED_ORIGIN");
});

test("an exempt path skips the origin check, and the paths below it do not", async () => {
  const api = await startApp(withPlugins([csrf({ exempt_paths: [NOTICES] })]));
  const page = fromPage(await api.signUp(), STRANGER);
  const { id } = await ok(api.post(NOTICES, ROW, page));
  expect(await outcome(api.delete(`${NOTICES}/${id}`, page))).toBe("403 UNTRUSTED_ORIGIN");
});

test.each([
  [cors({ allowed_origins: [SITE, "*"], allow_credentials: true }), 'cannot go with "allow_credentials"'],
  [cors({ allowed_origins: ["https://*.example.com"] }), "must be an origin"],
  [cors({ allowed_origins: ["null"] }), "must be an origin"],
  [csrf({ trusted_origins: ["*"] }), "must be an origin"],
  [csrf({ trusted_origins: [`${SITE}/page`] }), "must be an origin"],
  [csrf({ exempt_paths: ["webhooks"] }), '"exempt_paths" takes a path'],
])("%j stops the start", async (plugin, message) => {
  await expect(startApp(withPlugins([plugin]))).rejects.toThrow(message);
});
