import { expect, test } from "vitest";
import { HOUR, MINUTE, startAudited, typesOf } from "../../../support/activity.js";
import { DAY, ok, outcome, SECOND, START } from "../../../support/app.js";

test("each change tells who, when, from where and why, and a refused one tells nothing", async () => {
  const { api, owner, orgId, join, trail } = await startAudited();
  const member = await join("editor");
  const body = { name: "CI", scopes: ["entity:*", "keys:rotate"] };
  const key = await ok(member.post("/api/keys", body, { ip: "203.0.113.1" }));
  const path = `/api/keys/${key.id}`;
  api.clock.advance(SECOND);
  await ok(member.patch(path, { description: "builds", reason: "tidy" }, { ip: "203.0.113.2" }));
  await ok(owner.patch(path, { enabled: false, reason: "odd traffic" }, { ip: "203.0.113.3" }));
  expect(await outcome(member.patch(path, { name: "mine", enabled: true }))).toBe("403 FORBIDDEN");
  await ok(api.admin.patch(path, { enabled: true }));
  await ok(member.patch(path, { enabled: true }));
  const next = await ok(api.as(key.key).post("/api/keys/rotate", { graceSeconds: 60 }, { ip: "203.0.113.4" }));
  await ok(member.request("DELETE", `/api/keys/${next.id}`, { reason: "done" }));
  await ok(member.delete(`/api/keys/${next.id}`));

  const [created, ...rest] = await trail(key);
  expect(created).toEqual({
    id: expect.stringMatching(/^evt_/),
    type: "key.created",
    keyId: key.id,
    userId: member.id,
    orgId,
    actor: { type: "user", id: member.id },
    ip: "203.0.113.1",
    reason: null,
    count: 1,
    data: { name: "CI", keyPrefix: key.keyPrefix, scopes: body.scopes, expiresAt: null },
    createdAt: START,
  });
  expect(rest).toMatchObject([
    { type: "key.updated", ip: "203.0.113.2", reason: "tidy", data: { changed: ["description"] } },
    { type: "key.disabled", actor: { id: owner.id }, reason: "odd traffic", data: { disabledBy: "organization" } },
    { type: "key.enabled", actor: { type: "admin", id: null }, createdAt: api.clock.iso() },
    { type: "key.rotated", actor: { type: "key", id: key.id }, ip: "203.0.113.4", data: { rotatedTo: next.id } },
    { type: "key.revoked", actor: { id: member.id }, reason: "done" },
  ]);
  expect(await trail(next)).toMatchObject([{ data: { rotatedFrom: key.id } }, { type: "key.revoked" }]);
  expect((await ok(member.get(`/api/keys/${next.id}/usage`))).unusedScopes).toEqual(["entity:*"]);
});

test("keys that die with a membership are announced once, by route or by hand-typed SQL", async () => {
  const { api, owner, orgId, join, trail, pass, mailsAbout } = await startAudited();
  const [removed, typedOut] = [await join("admin"), await join("admin")];
  const service = { service: { role: "editor" } };
  const [first, second] = [await api.mintKey(removed), await api.mintKey(typedOut)];
  const [seen, seenToo] = [await api.mintKey(removed, [], service), await api.mintKey(typedOut, [], service)];
  const ended = await api.mintKey(removed, [], { ...service, expiresAt: api.clock.iso(SECOND) });
  const unseen = await api.mintKey(owner, [], service);
  api.clock.advance(SECOND);

  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${removed.id}`));
  const byOwner = { type: "user", id: owner.id };
  expect(await trail(first, "revoked")).toMatchObject([{ actor: byOwner, reason: "owner_left" }]);
  expect(await trail(seen, "rotation_advised")).toMatchObject([{ data: { revealedTo: removed.id } }]);
  expect((await trail(ended)).slice(1)).toMatchObject([{ type: "key.expired", actor: { type: "system" } }]);

  await api.database.sql('DELETE FROM "OrgMember" WHERE "userId" = ?', [typedOut.id]);
  expect(await outcome(second.get("/api/auth/me"))).toBe("401 INVALID_API_KEY");
  await pass();
  await pass(8 * DAY);
  expect(await trail(second, "revoked")).toMatchObject([{ actor: { type: "system" }, reason: "owner_left" }]);
  expect(await trail(first, "revoked")).toHaveLength(1);
  expect(typesOf(await trail(seenToo))).toEqual(["created", "rotation_advised"]);
  expect(mailsAbout(seenToo)).toMatchObject([{ to: owner.email, subject: expect.stringContaining("be rotated") }]);
  expect(await outcome(seen.get("/api/auth/me"))).toBe("200");

  await ok(owner.delete(`/api/auth/orgs/${orgId}`));
  await pass(MINUTE);
  expect((await trail(unseen)).slice(1)).toMatchObject([{ type: "key.revoked", actor: byOwner }]);
  expect(mailsAbout(unseen)).toEqual([]);
});

test("events are paged and filtered, and shown only to those who manage the key", async () => {
  const { api, owner, orgId, join } = await startAudited();
  const [member, stranger] = [await join("member"), await api.signUp()];
  const own = await api.mintKey(owner);
  const personal = await api.mintKey(member, [], { orgId: null });
  api.clock.advance(HOUR);
  const key = await api.mintKey(member);
  for (const name of ["a", "b", "c"]) await ok(member.patch(`/api/keys/${key.id}`, { name }));
  const keyIds = async (who, query = "") => (await ok(who.get(`/api/keys/events${query}`))).map(({ keyId }) => keyId);
  const four = Array(4).fill(key.id);

  expect(await keyIds(member)).toEqual([...four, personal.id]);
  expect(await keyIds(member, `?orgId=${orgId}`)).toEqual(four);
  expect(await keyIds(owner)).toEqual([own.id]);
  expect(await keyIds(owner, `?orgId=${orgId}`)).toEqual([...four, own.id]);
  expect(await keyIds(owner, `?orgId=${orgId}&userId=${member.id}`)).toEqual(four);
  expect(await keyIds(stranger, `?orgId=${orgId}`)).toEqual([]);
  expect(await keyIds(api.admin, "?type=key.created")).toEqual([key.id, personal.id, own.id]);
  expect(await keyIds(api.admin, `?since=${api.clock.iso()}`)).toEqual(four);
  expect(await keyIds(api.admin, `?until=${api.clock.iso()}`)).toEqual([personal.id, own.id]);
  for (const [who, path, expected] of [
    [owner, `${personal.id}/events`, "404 NOT_FOUND"],
    [member, `events?keyId=${own.id}`, "404 NOT_FOUND"],
    [stranger, `${key.id}/events`, "404 NOT_FOUND"],
    [owner, `events?userId=${member.id}`, "403 FORBIDDEN"],
    [key, "events", "403 API_KEY_AUTH_FORBIDDEN"],
    [api, "events", "401 UNAUTHENTICATED"],
    [owner, "events?type=key.eaten", "400 VALIDATION_FAILED"],
    [owner, "events?since=yesterday", "400 VALIDATION_FAILED"],
  ]) {
    expect(await outcome(who.get(`/api/keys/${path}`)), path).toBe(expected);
  }

  const pages = [];
  for (let path = "/api/keys/events?limit=2&type=key.updated"; path; ) {
    const { body, headers } = await member.get(path);
    pages.push(body);
    path = /<(.+)>; rel="next"/.exec(headers.get("link") ?? "")?.[1];
  }
  expect(pages.map((page) => page.length)).toEqual([2, 1]);
  expect(pages.flat()).toEqual(await ok(member.get(`/api/keys/${key.id}/events?type=key.updated`)));
});

test("a flood of failures is one event an hour, and each request one log line", async () => {
  const { api, owner, trail } = await startAudited();
  const [dead, live] = [await api.mintKey(owner), await api.mintKey(owner, ["entity:Notice:read"])];
  await ok(owner.delete(`/api/keys/${dead.id}`));
  for (let round = 0; round < 2; round++) {
    for (let sent = 0; sent < 50; sent++) {
      await dead.get("/api/auth/me", { ip: "203.0.113.9" });
      await api.as(`pk_${String(sent).padStart(57, "0")}`).get("/api/auth/me", { ip: `198.51.100.${sent}` });
    }
    await trail(dead);
  }
  api.clock.advance(HOUR);
  api.logs.length = 0;
  for (const path of ["Notice", "Note"]) await live.get(`/api/entities/${path}`);
  await dead.get("/api/auth/me");
  expect(api.logs.map((line) => JSON.parse(line))).toMatchObject([
    { credentialId: live.id, status: 200, userId: owner.id },
    { credentialId: live.id, status: 403, code: "INSUFFICIENT_SCOPE" },
    { credentialId: dead.id, status: 401, code: "INVALID_API_KEY" },
  ]);

  expect(await trail(dead, "auth_failed")).toMatchObject([
    { count: 100, ip: "203.0.113.9", data: { code: "INVALID_API_KEY" } },
    { count: 1 },
  ]);
  const ofNoKey = async (who) => (await ok(who.get("/api/keys/events"))).filter(({ keyId }) => keyId === null);
  expect(await ofNoKey(api.admin)).toMatchObject([{ type: "key.auth_failed", count: 100 }]);
  expect(await ofNoKey(owner)).toEqual([]);
});

test("keys.on hears committed events, and keys.as names who asked", async () => {
  const { api, owner } = await startAudited();
  const { keys } = api.app;
  const [all, revoked] = [[], []];
  keys.on("*", () => Promise.reject(new Error("a broken listener")));
  const stop = keys.on("*", (event) => all.push(event));
  keys.on("key.revoked", (event) => revoked.push(event));
  const { id } = await keys.as({ id: "support-7", ip: "203.0.113.7" }).create({ userId: owner.id, name: "a" });
  stop();
  await keys.revoke(id, { reason: "asked" });

  expect(all).toMatchObject([{ type: "key.created", actor: { type: "library", id: "support-7" }, ip: "203.0.113.7" }]);
  expect(revoked).toMatchObject([{ actor: { type: "library", id: null }, reason: "asked" }]);
  expect(await keys.events({ keyId: id })).toEqual({ items: [...revoked, ...all], next: null });
  expect(api.logs.join()).toContain("an event listener failed");
  expect(() => keys.on("revoked", () => {})).toThrow(/key\.revoked/);
  expect(() => keys.on("key.revoked")).toThrow(/function/);
  expect(() => keys.as("support-7")).toThrow(/"id"/);
});
