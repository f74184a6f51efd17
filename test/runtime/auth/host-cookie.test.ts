import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { ok, PASSWORD, startApp } from "../../support/app.js";

const SITE = "https://app.example.com";
const BROWSERS = [{ "sec-fetch-site": "none" }, { "user-agent": "Mozilla/5.0 (iPhone)" }];
const sha256 = (text) => createHash("sha256").update(text).digest("hex");

test("over https, a cookie that a sibling subdomain planted signs nobody in", async () => {
  const api = await startApp({ env: { PYLON_PUBLIC_URL: SITE } });
  const [victim, planter, earlier] = [await api.signUp(), await api.signUp(), await api.signUp()];
  const userOf = async (cookie, from) => (await ok(api.get("/api/auth/me", { headers: { cookie, ...from } }))).userId;
  const signIn = () => api.post("/api/auth/password/login", { email: victim.email, password: PASSWORD });
  const { headers, body } = await signIn();
  const attributes = "Max-Age=2592000; Path=/; HttpOnly; Secure; SameSite=Lax";
  const pairs = [`pylon_session=${body.token}`, `__Host-pylon_session=${body.token}`];
  expect(headers.getSetCookie()).toEqual(pairs.map((pair) => `${pair}; ${attributes}`));
  expect(body.token).toMatch(/^pylon_[0-9a-f]{64}$/);

  const unmarked = `pylon_${"5a".repeat(32)}`;
  await api.database.sql("UPDATE pylon_sessions SET id = ? WHERE id = ?", [sha256(unmarked), sha256(earlier.token)]);
  const planted = `pylon_session=${planter.token}`;
  for (const browser of BROWSERS) {
    for (const name of ["", "__host-", "\u00a0__Host-", "x__Host-"]) {
      expect(await userOf(`a=b; ${name}${planted}`, browser), name).toBeNull();
    }
    expect(await userOf([planted, ...pairs].join("; "), browser)).toBe(victim.id);
    expect(await userOf(`pylon_session=${unmarked}`, browser)).toBe(earlier.id);
    expect(await userOf(`pylon_session=${unmarked}; __Host-pylon_session=stale`, browser)).toBeNull();
  }
  expect(await userOf(pairs[0], { origin: SITE }), "a program").toBe(victim.id);

  const left = await api.delete("/api/auth/session", { headers: { cookie: pairs[1], origin: SITE } });
  expect(left.headers.getSetCookie().map((line) => line.split("; ", 2).join())).toEqual([
    "pylon_session=,Max-Age=0",
    "__Host-pylon_session=,Max-Age=0",
  ]);

  await api.restart({ env: { PYLON_PUBLIC_URL: SITE, PYLON_COOKIE_DOMAIN: "example.com" } });
  expect((await signIn()).headers.getSetCookie()).toEqual([expect.stringMatching(/^pylon_session=/)]);
  expect(await userOf(planted, BROWSERS[0])).toBe(planter.id);
});
