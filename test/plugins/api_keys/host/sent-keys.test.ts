import { expect, test } from "vitest";
import { extractKey } from "../../../../index.js";
import { ADMIN_TOKEN, ORIGIN, ok, outcome, PASSWORD, startApp } from "../../../support/app.js";
import { FRAMEWORKS, READ, serve } from "../../../support/frameworks.js";
import { digest, oldKey } from "../../../support/key-import.js";

const ME = "/api/auth/me";
const DEAD = "401 INVALID_API_KEY";
const basic = (pair) => `Basic ${btoa(pair)}`;
const OF_A_PROXY = [
  basic("staging:hunter2"),
  basic("pk_staging:"),
  basic(`ci:proxy_${"5a".repeat(32)}`),
  "Negotiate YIIC",
  'Digest username="a"',
  "NTLM",
  "",
];

async function start() {
  const api = await startApp();
  const user = await api.signUp();
  const { id, key } = await api.mintKey(user, [READ]);
  async function adopt(text, prefix) {
    await api.app.keys.import([{ hash: digest(text), userId: user.id, scopes: [READ] }], { prefix });
    return text;
  }
  const ways = [(headers) => api.get("/api/keys/authorize", { headers })];
  ways.push(async (headers) => {
    const { valid, status = 200, code, message } = await api.app.keys.verify(headers);
    return { status, body: valid ? {} : { error: { code, message } } };
  });
  for (const framework of Object.keys(FRAMEWORKS)) {
    const { as } = await serve(framework, api.app.keys, {});
    ways.push((headers) => as(undefined).get("/", { headers }));
  }
  /** The different answers of forward auth, `verify` and each middleware. */
  async function answersTo(headers, describe = outcome) {
    return [...new Set(await Promise.all(ways.map(async (way) => describe(await way(headers)))))];
  }
  return { api, user, id, key, adopt, answersTo, cookie: `pylon_session=${user.token}` };
}

test("a key is accepted however it is wrapped, on every way in", async () => {
  const { api, user, id, key, adopt, answersTo } = await start();
  for (const text of [key, await adopt(oldKey(), "sk_"), await adopt(oldKey(""), "")]) {
    const values = [
      ...["", "token ", "ApiKey ", "Api-Key ", "bearer\t", "Bearer Bearer ", "Bearer: ", "Basic "].map((s) => s + text),
      ...[`Bearer "${text}"`, `"Bearer ${text}"`, `Bearer <${text}>`, `Token token="${text}"`],
      ...[`${text}:`, `${text}:x`, `api:${text}`, `:${text}\n`, `${text}:${text}`, `${id}:${text}`, text].map(basic),
    ];
    for (const authorization of values) expect(await answersTo({ authorization }), authorization).toEqual(["200"]);
    expect(await answersTo({ "x-api-key": `Bearer '${text}'`, authorization: `Bearer ${text}` })).toEqual(["200"]);
    expect(await answersTo({ "x-api-key": "", authorization: `Bearer ${text}` })).toEqual(["200"]);
    for (const pasted of [`${text}\n`, ` "${text}"\r\n`, `Authorization: Bearer ${text}`]) {
      expect((await api.app.keys.verify(pasted)).valid).toBe(true);
      expect((await api.app.keys.find(pasted)).live).toBe(true);
    }
  }
  expect(extractKey({ authorization: basic(`${key}:`) })).toBe(key);
  expect(extractKey({ authorization: OF_A_PROXY[0] })).toBeUndefined();
  expect((await ok(api.as(`Bearer ${user.token}`).get(ME))).userId).toBe(user.id);
});

test("a slip is named, and a dead key is not told from an unknown one", async () => {
  const { api, id, key, answersTo } = await start();
  const said = ({ status, body: { error } }) => `${status} ${error.code} ${error.message}`;
  const mistyped = key.slice(0, -1) + (key.endsWith("a") ? "b" : "a");
  for (const [text, cause] of [
    [undefined, "No API key was sent"],
    ["undefined", "placeholder"],
    ["$API_KEY", "placeholder"],
    [key.slice(0, 40), "cut short"],
    [`${key.slice(0, 11)}...${key.slice(-4)}`, "masked"],
    [id, "id, not the key"],
    [mistyped, "checksum"],
    [`KEY=${key}`, "other text"],
    [`${key.slice(0, 30)} ${key.slice(30)}`, "a space"],
  ]) {
    const answers = await answersTo(text ? { authorization: `Bearer ${text}` } : {}, said);
    expect(answers).toEqual([expect.stringMatching(`^${DEAD} .*${cause}`)]);
    expect(answers[0]).not.toContain(key.slice(3, 11));
  }
  await api.app.keys.revoke(id);
  expect(await answersTo({ "x-api-key": key }, said)).toEqual(await answersTo({ "x-api-key": "nonsense" }, said));
});

test("a proxy's Authorization is passed over, and a wrong key of ours never is", async () => {
  const { api, user, key, adopt, answersTo, cookie } = await start();
  const [imported, bare] = [await adopt(oldKey(), "sk_"), await adopt(oldKey(""), "")];
  for (const authorization of [...OF_A_PROXY, basic(`admin:${ADMIN_TOKEN}`)]) {
    const me = (more) => ok(api.get(ME, { headers: { authorization, ...more } }));
    expect(await me({ cookie })).toMatchObject({ userId: user.id, isAdmin: false });
    expect(await me()).toMatchObject({ userId: null, isAdmin: false });
    expect(await answersTo({ authorization, "x-api-key": key })).toEqual(["200"]);
    expect(await answersTo({ authorization })).toEqual([DEAD]);
  }
  const headers = { authorization: OF_A_PROXY[0] };
  await ok(api.post("/api/auth/password/login", { email: user.email, password: PASSWORD }, { headers }));
  const forged = { headers: { ...headers, cookie, origin: "https://other.example" } };
  expect(await outcome(api.post("/api/keys", { name: "a" }, forged))).toBe("403 UNTRUSTED_ORIGIN");
  expect((await answersTo({ authorization: basic(`${key}:${imported}`) })).join()).not.toContain("200");
  expect((await answersTo({ authorization: basic(`${key}:`), "x-api-key": imported })).join()).not.toContain("200");

  for (const authorization of [user.token, basic(`me:${user.token}`)]) {
    expect(await outcome(api.get(ME, { headers: { authorization, cookie } }))).toBe("401 UNAUTHENTICATED");
  }
  await api.app.keys.revokeMany({ userId: user.id });
  for (const wrong of [key, key.slice(0, 30), `${key}x`, imported, oldKey(), bare]) {
    for (const authorization of [basic(`${wrong}:`), basic(`me:${wrong}`), `token ${wrong}`, `Other ${wrong}`, wrong]) {
      expect(await outcome(api.get(ME, { headers: { authorization, cookie } })), authorization).toBe(DEAD);
    }
  }
});

test("a key that a browser repeats as Basic does not serve another site's page", async () => {
  const { api, key, answersTo } = await start();
  const authorization = basic(`${key}:`);
  for (const from of [{ origin: "https://other.example" }, { origin: "null" }, { "sec-fetch-site": "same-site" }]) {
    expect(await answersTo({ authorization, ...from })).toEqual(["403 UNTRUSTED_ORIGIN"]);
    expect(extractKey({ authorization, ...from })).toBeUndefined();
    expect(await answersTo({ authorization: `Bearer ${key}`, ...from })).toEqual(["200"]);
  }
  expect(await answersTo({ authorization, origin: ORIGIN, "sec-fetch-site": "same-origin" })).toEqual(["200"]);
  expect(await outcome(api.get(ME, { headers: { authorization, origin: ORIGIN } }))).toBe("200");
});

test("a leak report finds every key in its text, and no other", async () => {
  const { api, user, key: spared, adopt } = await start();
  const report = (key) => outcome(api.post("/api/keys/leaked", { key }));
  const isLive = async (key) => (await api.app.keys.find(key)).live;
  const settings = [
    (key) => `Bearer ${key}`,
    (key) => `curl -H 'X-API-Key:${key}' https://api.example/orders`,
    (key) => `https://api.example/orders?page=1&key=${encodeURIComponent(key)}#top`,
    (key) => `https://me:${key}@api.example/`,
    (key) => JSON.stringify({ log: `first\n${key}\n`, body: JSON.stringify({ a: 1 }) }),
    (key) => `PORT=80\nAPI_KEY=${key}\n`,
    (key) => `Authorization: ${basic(`${key}:`)}`,
    (key) => `${"Some words. ".repeat(200)}It was (${key}).`,
  ];
  for (const around of settings) {
    const own = (await api.mintKey(user)).key;
    const keys = [own, await adopt(oldKey(), "sk_"), await adopt(`${oldKey("")}/a+b.c==`, "")];
    expect(await report([...keys, spared.slice(0, -1)].map(around).join("\n"))).toBe("202");
    expect(await Promise.all(keys.map(isLive)), around("KEY")).toEqual([false, false, false]);
  }
  const first = (await api.mintKey(user)).key;
  const clutter = Array.from({ length: 1500 }, (_, n) => n).join();
  expect(await report(`${clutter} ${first}`)).toBe("400 VALIDATION_FAILED");
  expect([await isLive(first), await isLive(spared)]).toEqual([false, true]);
  await api.app.keys.reportLeaked(`token="${spared}"`);
  expect(await isLive(spared)).toBe(false);
});
