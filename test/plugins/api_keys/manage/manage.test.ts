import { describe, expect, test } from "vitest";
import { DAY, ORIGIN, ok, outcome, SECOND, startApp, startTeam } from "../../../support/app.js";

const ME = "/api/auth/me";
const listed = async (caller, query = "") => (await ok(caller.get(`/api/keys${query}`))).map((record) => record.id);

async function startWithKey(fields) {
  const team = await startTeam();
  return { ...team, key: await team.api.mintKey(team.owner, ["entity:Project:read"], fields) };
}

describe("reading", () => {
  test("never shows the key again", async () => {
    const { owner, key } = await startWithKey();
    const { key: _, ...record } = key.record;
    expect(await ok(owner.get(`/api/keys/${key.id}`))).toEqual(record);
    expect(await ok(owner.get("/api/keys"))).toEqual([record]);
  });

  test("lists the caller's keys, newest first", async () => {
    const { api, owner, key, join } = await startWithKey();
    await api.mintKey(await join("member"));
    api.clock.advance(SECOND);
    const newer = await api.mintKey(owner);
    expect(await listed(owner)).toEqual([newer.id, key.id]);
  });

  test("pages through Link, though keys share a creation time", async () => {
    const api = await startApp();
    const user = await api.signUp();
    for (let count = 0; count < 6; count++) await api.mintKey(user);
    const pages = [];
    let next = "/api/keys?limit=2";
    while (next && pages.length < 5) {
      const url = new URL(next, ORIGIN);
      const { body, headers } = await user.get(url.pathname + url.search);
      pages.push(body.map((record) => record.id));
      next = headers.get("link")?.match(/<([^>]+)>; rel="next"/)[1];
    }
    expect(pages.map((page) => page.length)).toEqual([2, 2, 2]);
    expect(pages.flat()).toEqual(await listed(user));
  });

  test.each(["limit=0", "limit=-1", "limit=many", "status=lost"])("refuses ?%s", async (query) => {
    const api = await startApp();
    expect(await outcome((await api.signUp()).get(`/api/keys?${query}`))).toBe("400 VALIDATION_FAILED");
  });
});

describe("lastUsedAt", () => {
  test("follows every successful request at once, and survives a restart", async () => {
    const { api, owner, key } = await startWithKey();
    for (const stepMs of [DAY, 1]) {
      api.clock.advance(stepMs);
      await ok(key.get("/api/entities/Project"));
      expect((await ok(owner.get(`/api/keys/${key.id}`))).lastUsedAt).toBe(api.clock.iso());
      expect((await ok(owner.get("/api/keys")))[0].lastUsedAt).toBe(api.clock.iso());
    }
    await api.restart();
    expect(await api.database.sql('SELECT "lastUsedAt" FROM "ApiKey"')).toEqual([{ lastUsedAt: api.clock.iso() }]);
  });

  test("is not moved by a request that the key's own checks refuse", async () => {
    const { api, owner, key } = await startWithKey({ expiresAt: "2031-03-05" });
    expect(await outcome(key.get("/api/entities/Note"))).toBe("403 INSUFFICIENT_SCOPE");
    api.clock.advance(5 * DAY);
    expect(await outcome(key.get("/api/entities/Project"))).toBe("401 API_KEY_EXPIRED");
    expect((await ok(owner.get(`/api/keys/${key.id}`))).lastUsedAt).toBeNull();
  });
});

describe("rotating", () => {
  test("gives a new id and key with the same settings and deadline, and the old key is dead", async () => {
    const { api, owner, orgId, key } = await startWithKey({ expiresAt: "2031-12-31" });
    await ok(key.get(ME));
    await api.createOrg(owner, "Now the active one");
    api.clock.advance(DAY);
    const { status, headers, body } = await owner.post(`/api/keys/${key.id}/rotate`);
    const { name, scopes, expiresAt } = key.record;
    expect([status, headers.get("cache-control")]).toEqual([201, "no-store"]);
    expect(body).toMatchObject({ name, scopes, expiresAt, orgId, userId: owner.id, lastUsedAt: null });
    expect(body.id).not.toBe(key.id);
    expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
    expect((await ok(api.as(body.key).get(ME))).apiKey.id).toBe(body.id);
    expect(await listed(owner)).toEqual([body.id]);
  });

  test("happens once, also under a race", async () => {
    const { owner, key } = await startWithKey();
    const answers = await Promise.all([1, 2, 3].map(() => owner.post(`/api/keys/${key.id}/rotate`)));
    expect(answers.map((answer) => answer.status).sort()).toEqual([201, 409, 409]);
    expect(await listed(owner)).toHaveLength(1);
  });

  test("does not revive a revoked key", async () => {
    const { owner, key } = await startWithKey();
    await ok(owner.delete(`/api/keys/${key.id}`));
    expect(await outcome(owner.post(`/api/keys/${key.id}/rotate`))).toBe("409 CONFLICT");
    expect(await listed(owner)).toEqual([]);
  });
});

describe("revoking", () => {
  test("ends the key, destroys its hash and keeps the record", async () => {
    const { api, owner, key } = await startWithKey();
    const spared = await api.mintKey(owner);
    const [{ keyHash }] = await api.database.sql('SELECT "keyHash" FROM "ApiKey" WHERE "id" = ?', [key.id]);
    await ok(key.get(ME));
    expect(await ok(owner.delete(`/api/keys/${key.id}`))).toEqual({ revoked: true });
    expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
    expect(await api.database.dump()).not.toContain(keyHash);
    expect(await listed(owner)).toEqual([spared.id]);
    expect(await ok(owner.get("/api/keys?status=revoked"))).toMatchObject([{ id: key.id, status: "revoked" }]);
    expect(await outcome(spared.get(ME))).toBe("200");
  });

  test("is not undone by requests in flight, or by saving their usage", async () => {
    const { api, owner, key } = await startWithKey();
    const use = () => Array.from({ length: 10 }, () => key.get("/api/entities/Project"));
    await Promise.all([...use(), ok(owner.delete(`/api/keys/${key.id}`)), ...use()]);
    expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
    await api.restart();
    expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
  });
});

describe("who manages a key", () => {
  const attempts = async (caller, id) => [
    await outcome(caller.get(`/api/keys/${id}`)),
    await outcome(caller.post(`/api/keys/${id}/rotate`)),
    await outcome(caller.delete(`/api/keys/${id}`)),
  ];

  test("not an anonymous caller, and not the key itself", async () => {
    const { api, key } = await startWithKey();
    expect(await attempts(api, key.id)).toEqual(Array(3).fill("401 UNAUTHENTICATED"));
    expect(await attempts(key, key.id)).toEqual(Array(3).fill("403 API_KEY_AUTH_FORBIDDEN"));
  });

  test("not a fellow member, to whom it looks missing", async () => {
    const { orgId, key, join } = await startWithKey();
    const editor = await join("editor");
    expect(await attempts(editor, key.id)).toEqual(Array(3).fill("404 NOT_FOUND"));
    expect(await attempts(editor, "ak_missing")).toEqual(Array(3).fill("404 NOT_FOUND"));
    expect((await editor.get(`/api/keys?orgId=${orgId}`)).text).not.toContain(key.id);
    expect((await editor.get(`/api/keys?userId=${key.record.userId}`)).text).not.toContain(key.id);
    expect(await outcome(key.get(ME))).toBe("200");
  });

  test.each(["owner", "admin"])("an organization's %s lists and revokes it, and cannot rotate it", async (role) => {
    const { api, orgId, join } = await startTeam();
    const [manager, member] = [await join(role), await join("member")];
    const key = await api.mintKey(member);
    expect(await listed(manager)).toEqual([]);
    expect(await listed(manager, `?orgId=${orgId}`)).toEqual([key.id]);
    expect(await attempts(manager, key.id)).toEqual(["200", "403 FORBIDDEN", "200"]);
    expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");
  });

  test("but not a member's keys outside that organization", async () => {
    const { api, owner, orgId, join } = await startTeam();
    const member = await join("member");
    await api.selectOrg(member, null);
    const personal = await api.mintKey(member);
    await api.createOrg(member, "Side project");
    const elsewhere = await api.mintKey(member);
    expect(await listed(owner, `?orgId=${orgId}`)).toEqual([]);
    for (const { id } of [personal, elsewhere])
      expect(await attempts(owner, id)).toEqual(Array(3).fill("404 NOT_FOUND"));
  });

  test("the admin token does all of it, and the key stays its owner's", async () => {
    const { api, owner, orgId, key } = await startWithKey();
    expect(await listed(api.admin, `?orgId=${orgId}`)).toEqual([key.id]);
    const rotated = await ok(api.admin.post(`/api/keys/${key.id}/rotate`));
    expect(await ok(api.admin.get(`/api/keys/${rotated.id}`))).toMatchObject({ userId: owner.id, orgId });
    expect(await ok(api.admin.delete(`/api/keys/${rotated.id}`))).toEqual({ revoked: true });
  });
});
