import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY, startApp, startTeam } from "../../../support/app.js";
import { countArgon2 } from "../../../support/argon2.js";
import { addCrowd } from "../../../support/crowd.js";
import { openKeys } from "../../../support/library.js";
import { configured } from "../support.js";

const LEAST_BYTES = 65_536;
const SMALLEST = configured({ cache_bytes: LEAST_BYTES });
/** The form in which the cache holds a key goes by chance. So many uses meet each, nearly always. */
const USES = 40;
const WRITE = { scopes: ["entity:Project:write"] };
const SET_ROLE = 'UPDATE "OrgMember" SET "role" = ? WHERE "userId" = ?';

async function cacheOf(api) {
  const { text } = await api.admin.get("/metrics");
  const samples = [...text.matchAll(/^pylon_key_cache_([a-z]+)(?:_total)? (\d+)$/gm)];
  return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]));
}

function vandalize(value) {
  if (typeof value !== "object" || value === null) return;
  for (const field of Object.keys(value)) {
    vandalize(value[field]);
    Reflect.set(value, field, "changed");
  }
  Reflect.set(value, Array.isArray(value) ? value.length : "added", "*");
}

test("a result from the cache equals the first, whatever the key holds and whatever was done to others", async () => {
  const { api, owner, orgId } = await startTeam(configured({ publishable_scopes: ["entity:Notice:read"] }));
  const { keys } = api.app;
  const create = (fields) => keys.create({ userId: owner.id, orgId, name: "plain", scopes: ["*"], ...fields });
  const longScopes = (letter) => Array.from({ length: 200 }, (_, n) => `entity:Note:read@${n}${letter.repeat(250)}`);
  const full = await create({
    name: "Ünïcödé ÿ",
    description: "é".repeat(1000),
    tags: ["ci", "注文"],
    metadata: { nested: { list: [1, null, "😀"] }, empty: "" },
    expiresAt: api.clock.iso(9 * DAY),
    idleTimeoutSeconds: 3600,
    allowedIps: ["192.0.2.0/24", "2001:db8::/32"],
    rateLimit: { limit: 100, windowSeconds: 60 },
    remaining: 100,
    refill: { amount: 100, intervalSeconds: 3600 },
  });
  const issued = [
    full,
    await keys.rotate(full.id, { graceSeconds: 600 }),
    await create({ orgId: null }),
    await create({ name: "ключ 鍵 😀", metadata: { text: "語".repeat(1300) } }),
    await create({ userId: undefined, service: { role: "viewer" } }),
    await create({
      userId: undefined,
      type: "publishable",
      scopes: ["entity:Notice:read"],
      allowedOrigins: ["https://example.com"],
    }),
    await create({ scopes: longScopes("a").slice(0, 20) }),
    await create({ scopes: longScopes("b") }),
  ];
  // Around the longest text whose length fits in a byte.
  for (const length of [252, 253, 256]) issued.push(await create({ description: "d".repeat(length) }));

  // A hit reads the rotation from the change log, which would otherwise send the rotated key to the database twice.
  const warm = await create();
  for (let use = 0; use < 2; use++) await keys.verify(warm.key);

  const asked = { ip: "192.0.2.1", origin: "https://example.com" };
  /** Without what a use spends. */
  const lasting = ({ valid, auth, key }) => structuredClone({ valid, auth, key: { ...key, remaining: null } });
  for (const { id, key } of issued) {
    const first = lasting(await keys.verify(key, asked));
    expect(first).toMatchObject({ valid: true, key: { ...(await keys.get(id)), status: "active", remaining: null } });
    for (let use = 1; use < USES; use++) {
      const result = await keys.verify(key, asked);
      expect(JSON.stringify(lasting(result))).toBe(JSON.stringify(first));
      vandalize(result);
    }
  }
  expect(await cacheOf(api)).toMatchObject({ misses: 1 + issued.length, hits: 1 + issued.length * (USES - 1) });
  expect(await keys.verify(full.key, { ip: "198.51.100.1" })).toMatchObject({ valid: false, status: 403 });
});

test("the gauges count the cached keys, and no wrong one", async () => {
  const { api, owner } = await startTeam();
  const crowd = await addCrowd(api.database, await api.mintKey(owner), 301);
  const wrong = crowd.pop();
  await api.database.sql('DELETE FROM "ApiKey" WHERE id = ?', [wrong.id]);
  const empty = await cacheOf(api);
  const sweep = () => Promise.all([...crowd, wrong].map(({ key }) => api.app.keys.verify(key)));
  await sweep();
  await sweep();
  const filled = await cacheOf(api);
  expect([empty, filled]).toMatchObject([{ keys: 0 }, { keys: 300, hits: 300, misses: 302 }]);
  expect(filled.bytes).toBeGreaterThan(empty.bytes);
});

test("with far more keys than fit, and changes from another app, every answer is right", async () => {
  const { api, join } = await startTeam(SMALLEST);
  const other = await startApp({ ...SMALLEST, database: api.database });
  const crowd = [];
  for (const role of ["editor", "viewer", "editor"]) {
    const user = await join(role);
    const member = { id: user.id, role };
    const copies = await addCrowd(api.database, await api.mintKey(user), 400, crowd.length);
    crowd.push(...copies.map((copy) => ({ ...copy, member, mayWrite: true, isRevoked: false })));
  }

  function expected({ id, member, mayWrite, isRevoked }) {
    if (isRevoked) return "INVALID_API_KEY";
    if (!mayWrite) return "INSUFFICIENT_SCOPE";
    return member.role === "editor" ? `${id} ${member.id}` : "POLICY_DENIED";
  }
  async function answer({ key }) {
    const result = await api.app.keys.verify(key, WRITE);
    return result.code ?? `${result.key.id} ${result.auth.userId}`;
  }
  const changes = [
    async (key) => {
      key.isRevoked = true;
      await other.app.keys.revoke(key.id);
    },
    async (key) => {
      key.mayWrite = false;
      await other.app.keys.update(key.id, { scopes: ["entity:Project:read"] });
    },
    async ({ member }) => {
      member.role = member.role === "editor" ? "viewer" : "editor";
      await api.database.sql(SET_ROLE, [member.role, member.id]);
    },
  ];

  const [rounds, perRound] = [24, 200];
  const draws = fc.sample(fc.noBias(fc.nat(crowd.length - 1)), { seed: 1, numRuns: rounds * perRound });
  // Half of the uses are of a few keys, and those are the ones that change, so that a changed key is likely cached.
  const busy = (draw) => crowd[(draw % 30) * 40];
  const seen = new Set();
  for (let round = 0; round < rounds; round++) {
    const used = draws.splice(0, perRound).map((draw, position) => (position % 2 ? crowd[draw] : busy(draw)));
    const answers = await Promise.all(used.map(answer));
    expect(answers).toEqual(used.map(expected));
    for (const each of answers) seen.add(each.includes(" ") ? "valid" : each);
    expect((await cacheOf(api)).bytes).toBeLessThanOrEqual(LEAST_BYTES);
    await changes[round % changes.length](used.find(({ isRevoked }) => !isRevoked));
  }
  expect(seen.size).toBe(4);
  const { keys, hits } = await cacheOf(api);
  expect(keys).toBeLessThan(crowd.length / 2);
  expect(hits).toBeGreaterThan(perRound);
});

test("a full cache lets a busy key in, and runs no failed proof again", async () => {
  const { api, owner } = await startTeam(SMALLEST);
  const { keys } = api.app;
  const late = await api.mintKey(owner);
  const crowd = await addCrowd(api.database, late, 600);
  const forged = crowd.splice(0, 5);
  for (const { id } of forged) await api.database.sql('UPDATE "ApiKey" SET "keySeal" = NULL WHERE id = ?', [id]);
  await Promise.all(crowd.map(({ key }) => keys.verify(key)));
  expect((await cacheOf(api)).keys).toBeLessThan(crowd.length);

  const runs = countArgon2();
  for (const { key } of [...forged, ...forged, ...forged])
    expect((await keys.verify(key)).code).toBe("INVALID_API_KEY");
  expect(runs()).toBe(forged.length);

  const { hits } = await cacheOf(api);
  // Each use is one chance in eight.
  for (let use = 0; use < 150; use++) await keys.verify(late.key);
  expect((await cacheOf(api)).hits).toBeGreaterThan(hits);
});

test.each([1, USES])("a policy is asked again after a change of role, with %i passes before", async (passes) => {
  const { api, join } = await startTeam();
  const editor = await join("editor");
  const { key } = await api.mintKey(editor);
  async function codes(count, asked) {
    const seen = new Set();
    for (let use = 0; use < count; use++) seen.add((await api.app.keys.verify(key, asked)).code ?? "valid");
    return [...seen];
  }
  expect(await codes(passes, WRITE)).toEqual(["valid"]);
  expect(await codes(1, { scopes: ["entity:Project:delete"] })).toEqual(["POLICY_DENIED"]);
  await api.database.sql(SET_ROLE, ["viewer", editor.id]);
  expect(await codes(1, { scopes: ["entity:Project:read"] })).toEqual(["valid"]);
  expect(await codes(USES, WRITE)).toEqual(["POLICY_DENIED"]);
});

test("cache_bytes has a least value", async () => {
  const config = { cache_bytes: LEAST_BYTES - 1 };
  await expect(openKeys({ database: ":memory:", config })).rejects.toThrow(/cache_bytes/);
});
