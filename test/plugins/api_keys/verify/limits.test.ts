import { expect, test } from "vitest";
import { DAY, ok, outcome, SECOND, startApp, startTeam } from "../../../support/app.js";
import { startFleet } from "../../../support/fleet.js";
import { query } from "../../../support/functions.js";
import { edit, ME, NOTICES, standings, statuses } from "../support.js";

const EXPIRED = "401 API_KEY_EXPIRED";
const WRONG_ADDRESS = "403 IP_NOT_ALLOWED";

async function startWithKey(fields, scopes = ["*"], options = {}) {
  const api = await startApp(options);
  const user = await api.signUp();
  const key = await api.mintKey(user, scopes, fields);
  return { api, user, key, record: () => ok(user.get(`/api/keys/${key.id}`)) };
}

test("an idle timeout spares a key in use, is not put off by refusals, and is final", async () => {
  const { api, user, key, record } = await startWithKey({ idleTimeoutSeconds: 600 }, []);
  const unused = await api.mintKey(user, [], { idleTimeoutSeconds: 600 });
  for (let round = 0; round < 4; round++) {
    api.clock.advance(599 * SECOND);
    expect(await standings(key)).toEqual(["200"]);
  }
  expect(await standings(unused)).toEqual([EXPIRED]);
  api.clock.advance(500 * SECOND);
  expect(await outcome(key.get(NOTICES))).toBe("403 INSUFFICIENT_SCOPE");
  api.clock.advance(102 * SECOND);
  expect([...(await standings(key)), (await record()).status]).toEqual([EXPIRED, "expired"]);
  expect(await outcome(edit(user, key, { idleTimeoutSeconds: null }))).toBe("409 CONFLICT");
  expect(await outcome(user.post(`/api/keys/${key.id}/rotate`))).toBe("409 CONFLICT");
});

test("use through one instance keeps a key alive in another, which has it cached", async () => {
  const { api, key } = await startWithKey({ idleTimeoutSeconds: 10 });
  const second = await startApp({ database: api.database, now: api.clock.now });
  const there = second.as(key.key);
  await ok(there.get(ME));
  for (let round = 0; round < 3; round++) {
    api.clock.advance(9 * SECOND);
    await ok(key.get(ME));
  }
  api.clock.advance(9 * SECOND);
  expect((await second.app.keys.get(key.id)).status).toBe("active");
  expect(await standings(there)).toEqual(["200"]);
  api.clock.advance(12 * SECOND);
  expect(await standings(key, there)).toEqual([EXPIRED, EXPIRED]);
});

test("allowedIps takes addresses and ranges of both families, and believes only trusted proxies", async () => {
  const { api, key } = await startWithKey({ allowedIps: ["192.0.2.7", "198.51.100.0/25", "2001:db8::/48"] });
  const from = (ip, headers) => outcome(key.get(ME, { ip, headers }));
  for (const ip of ["192.0.2.7", "::ffff:192.0.2.7", "198.51.100.127", "2001:DB8:0:1::5"]) {
    expect([await from(ip), (await api.app.keys.verify(key.key, { ip })).valid], ip).toEqual(["200", true]);
  }
  for (const ip of ["192.0.2.70", "198.51.100.128", "2001:db8:1::5", "::192.0.2.8"])
    expect(await from(ip), ip).toBe(WRONG_ADDRESS);
  for (const ip of [undefined, "", "unknown", "192.0.2.7, 203.0.113.1"])
    expect((await api.app.keys.verify(key.key, { ip })).code, ip).toBe("IP_NOT_ALLOWED");

  const forged = { "x-forwarded-for": "192.0.2.7", "x-real-ip": "192.0.2.7", forwarded: "for=192.0.2.7" };
  expect(await from("203.0.113.1", forged)).toBe(WRONG_ADDRESS);
  expect((await api.app.keys.verify({ ...forged, "x-api-key": key.key })).code).toBe("IP_NOT_ALLOWED");
  await api.restart({ env: { PYLON_TRUST_PROXY_HOPS: "1" } });
  expect(await from("127.0.0.1", { "x-forwarded-for": "203.0.113.1, 192.0.2.7" })).toBe("200");
  expect(await from("127.0.0.1", { "x-forwarded-for": "192.0.2.7, 203.0.113.1" })).toBe(WRONG_ADDRESS);
});

test("a rate limit shows on every answer, holds across a restart, and spends no quota when it refuses", async () => {
  const fields = { rateLimit: { limit: 2, windowSeconds: 60 }, remaining: 10 };
  const { api, key, record } = await startWithKey(fields, ["entity:Notice:read"]);
  async function ask(path) {
    const answer = await key.get(path);
    const names = ["ratelimit-limit", "ratelimit-remaining", "ratelimit-reset", "retry-after"];
    return [await outcome(answer), ...names.map((name) => answer.headers.get(name))];
  }
  expect(await ask(NOTICES)).toEqual(["200", "2", "1", "60", null]);
  api.clock.advance(20 * SECOND);
  expect(await ask("/api/entities/Note")).toEqual(["403 INSUFFICIENT_SCOPE", "2", "1", "40", null]);
  expect(await ask("/api/keys")).toEqual(["403 API_KEY_AUTH_FORBIDDEN", "2", "1", "40", null]);
  expect(await ask(`${NOTICES}/missing`)).toEqual(["404 NOT_FOUND", "2", "0", "40", null]);
  await api.restart();
  expect(await ask(NOTICES)).toEqual(["429 RATE_LIMITED", "2", "0", "40", "40"]);
  expect(await api.app.keys.verify(key.key)).toMatchObject({ status: 429, headers: { "Retry-After": "40" } });
  expect((await record()).remaining).toBe(8);
  api.clock.advance(40 * SECOND);
  expect(await statuses(key, 3)).toEqual([200, 200, 429]);
});

test("the key's own refusals cost no quota; a policy's and a handler's do", async () => {
  const fail = query(() => {
    throw new Error("No.");
  });
  const { api, orgId, join } = await startTeam({ functions: { fail } });
  const viewer = await join("viewer");
  const key = await api.mintKey(viewer, ["entity:Project:write", "fn:fail"], {
    remaining: 3,
    allowedIps: ["127.0.0.1"],
  });
  const left = async () => (await api.app.keys.get(key.id)).remaining;
  const free = [key.get(NOTICES), key.get(ME, { ip: "192.0.2.1" }), key.get("/api/keys")];
  expect((await Promise.all(free)).map(({ status }) => status)).toEqual([403, 403, 403]);
  expect(await left()).toBe(3);
  expect(await outcome(key.post("/api/entities/Project", { orgId, title: "a" }))).toBe("403 POLICY_DENIED");
  expect(await outcome(key.post("/api/fn/fail"))).toBe("400 HANDLER_ERROR");
  expect(await left()).toBe(1);
  expect((await key.get(ME)).headers.get("x-api-key-remaining")).toBe("0");
  const answer = await key.get(ME);
  expect([await outcome(answer), await left()]).toEqual(["429 QUOTA_EXCEEDED", 0]);
  expect(answer.headers.get("retry-after")).toMatch(/^[1-9]\d*$/);
  await ok(edit(viewer, key, { remaining: 1 }));
  expect(await statuses(key, 2)).toEqual([200, 429]);
});

test("verify spends its cost, all or nothing", async () => {
  const { api, key } = await startWithKey({ remaining: 10 });
  const seen = [];
  for (const cost of [7, 4, 0, 3, 1]) {
    const result = await api.app.keys.verify(key.key, { cost });
    seen.push(result.valid ? result.key.remaining : result.code);
  }
  expect(seen).toEqual([3, "QUOTA_EXCEEDED", 3, 0, "QUOTA_EXCEEDED"]);
});

test("a refill resets the quota on a fixed schedule, and nothing piles up", async () => {
  const { api, user, key, record } = await startWithKey({ remaining: 1, refill: { amount: 3, intervalSeconds: 100 } });
  expect(await statuses(key, 2)).toEqual([200, 429]);
  api.clock.advance(99 * SECOND);
  expect((await key.get(ME)).headers.get("retry-after")).toBe("1");
  api.clock.advance(SECOND);
  expect([(await record()).remaining, await statuses(key, 1)]).toEqual([3, [200]]);
  api.clock.advance(DAY + 30 * SECOND);
  expect(await statuses(key, 4)).toEqual([200, 200, 200, 429]);
  expect((await key.get(ME)).headers.get("retry-after")).toBe("70");
  expect(await ok(edit(user, key, { refill: null }))).toMatchObject({ remaining: 0, refill: null });
  api.clock.advance(DAY);
  expect(await statuses(key, 1)).toEqual([429]);
  expect((await api.mintKey(user, [], { refill: { amount: 4, intervalSeconds: 1 } })).record.remaining).toBe(4);
});

test("of 50 requests at once over two processes, exactly 5 pass a quota or a rate limit of 5", async () => {
  const servers = await startFleet();
  const user = await servers[0].signUp();
  const limits = { QUOTA_EXCEEDED: { remaining: 5 }, RATE_LIMITED: { rateLimit: { limit: 5, windowSeconds: 3600 } } };
  for (const [code, fields] of Object.entries(limits)) {
    const { key } = await servers[0].mintKey(user, ["*"], fields);
    const outcomes = await standings(...Array.from({ length: 50 }, (_, n) => servers[n % 2].as(key)));
    expect(outcomes.sort()).toEqual([...Array(5).fill("200"), ...Array(45).fill(`429 ${code}`)]);
  }
}, 60_000);
