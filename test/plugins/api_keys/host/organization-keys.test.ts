import { expect, test } from "vitest";
import { ok, outcome, startTeam } from "../../../support/app.js";
import { startMailbox } from "../../../support/mailbox.js";
import { configured, create, DEAD, edit, INVALID, ME, NOTICES, rotate, standings } from "../support.js";

const PROJECTS = "/api/entities/Project";
const asEditor = { service: { role: "editor" } };
const publishable = { type: "publishable" };

test("a service key is made by an owner or admin, and acts as a stable user with its role", async () => {
  const { api, owner, orgId, join } = await startTeam();
  const [admin, editor] = [await join("admin"), await join("editor")];
  expect(await outcome(create(editor, asEditor))).toBe("403 FORBIDDEN");
  expect(await outcome(create(await api.signUp(), { ...asEditor, orgId }))).toBe("403 NOT_A_MEMBER");
  expect(await outcome(create(owner, { ...asEditor, orgId: null }))).toBe(INVALID);
  expect(await outcome(create(api.admin, { ...asEditor, orgId: "org_missing" }))).toBe("404 ORG_NOT_FOUND");
  for (const role of ["owner", "Owner", "ghost"]) {
    for (const caller of [owner, api.admin])
      expect(await outcome(create(caller, { orgId, service: { role } }))).toBe("400 BAD_ROLE");
  }

  const key = await api.mintKey(admin, ["*"], asEditor);
  const identity = { userId: key.record.userId, tenantId: orgId, roles: ["editor"], isAdmin: false };
  expect(identity.userId).toMatch(/^svc_/);
  expect(await ok(key.get(ME))).toMatchObject(identity);
  const { id } = await ok(key.post(PROJECTS, { orgId, title: "Bridge" }));
  expect(await outcome(key.delete(`${PROJECTS}/${id}`))).toBe("403 POLICY_DENIED");
  const next = await rotate(api, owner, key);
  expect(await ok(next.get(ME))).toMatchObject(identity);
  await ok(owner.delete(`/api/auth/orgs/${orgId}`));
  expect(await standings(next)).toEqual([DEAD]);
});

test("a service key outlives its creator, and today's managers are told to rotate it", async () => {
  const mailbox = await startMailbox();
  const { api, owner, orgId, join } = await startTeam({ env: mailbox.env });
  const creator = await join("admin");
  const key = await api.mintKey(creator, ["*"], { ...asEditor, name: "Known" });
  await rotate(api, owner, await api.mintKey(creator, ["*"], { ...asEditor, name: "Replaced" }));
  const membership = `/api/auth/orgs/${orgId}/members/${creator.id}`;
  await ok(owner.put(membership, { role: "member" }));
  const path = `/api/keys/${key.id}`;
  const attempts = [creator.get(path), creator.post(`${path}/rotate`), creator.delete(path), edit(creator, key, {})];
  expect(await Promise.all(attempts.map(outcome))).toEqual(Array(4).fill("404 NOT_FOUND"));

  await ok(owner.delete(membership));
  await ok(api.admin.delete(`/api/entities/User/${creator.id}`));
  expect(await standings(key)).toEqual(["200"]);
  await api.app.runJobs();
  const advice = mailbox.messages.filter(({ subject }) => subject.includes("rotated"));
  expect(advice).toMatchObject([{ to: owner.email, subject: expect.stringContaining("Known") }]);
  const newcomer = await join("admin");
  expect(await ok(newcomer.get(`/api/keys?orgId=${orgId}`))).toHaveLength(2);
  await ok(edit(newcomer, key, { name: "Ours" }));
});

test("a publishable key carries the tenant, no user or role, and only publishable scopes", async () => {
  const publishable_scopes = ["entity:Project:*", "entity:Note:read", "entity:Notice:read"];
  const { api, owner, orgId, join } = await startTeam(configured({ publishable_scopes }));
  expect(await outcome(create(await join("editor"), publishable))).toBe("403 FORBIDDEN");
  expect(await outcome(create(owner, { ...publishable, ...asEditor }))).toBe(INVALID);
  for (const scope of ["*", "entity:*:read", "entity:Notice:write", "keys:rotate"]) {
    for (const caller of [owner, api.admin])
      expect(await outcome(create(caller, { ...publishable, orgId, scopes: [scope] }))).toBe("400 INVALID_SCOPE");
  }
  const key = await api.mintKey(owner, publishable_scopes, publishable);
  expect(await ok(key.get(ME))).toMatchObject({ userId: null, tenantId: orgId, orgRole: null, roles: [] });
  const id = await api.seed("Project", { orgId, title: "Ours" });
  await api.seed("Project", { orgId: await api.createOrg(owner), title: "Theirs" });
  await api.seed("Note", { text: "ownerless" });
  expect((await ok(key.get(PROJECTS))).data).toMatchObject([{ id }]);
  expect(await outcome(key.post(PROJECTS, { orgId, title: "a" }))).toBe("403 POLICY_DENIED");
  expect((await key.get("/api/entities/Note")).text).not.toContain("ownerless");

  await ok(api.post("/api/keys/leaked", { key: key.key }));
  await api.restart(configured({ publishable_scopes: ["entity:Notice:read"] }));
  expect([await outcome(key.get(NOTICES)), await outcome(key.get(PROJECTS))]).toEqual([
    "200",
    "403 INSUFFICIENT_SCOPE",
  ]);
});

test("allowedOrigins holds a publishable key to exact origins", async () => {
  const { api, owner } = await startTeam();
  const origin = "https://app.example.com";
  for (const bad of ["*", "app.example.com", "https://*.example.com", `${origin}/path`, "null"])
    expect(await outcome(create(owner, { ...publishable, allowedOrigins: [bad] })), bad).toBe(INVALID);
  const key = await api.mintKey(owner, [], { ...publishable, allowedOrigins: ["https://APP.example.com/"] });
  expect(await outcome(key.get(ME, { headers: { origin } }))).toBe("200");
  expect((await api.app.keys.verify({ "x-api-key": key.key, origin })).valid).toBe(true);
  for (const other of [undefined, "null", "http://app.example.com", `${origin}.example.net`, `${origin}:8443`]) {
    expect(await outcome(key.get(ME, { headers: other && { origin: other } }))).toBe("403 ORIGIN_NOT_ALLOWED");
  }
});
