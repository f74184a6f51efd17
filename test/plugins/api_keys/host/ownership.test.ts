import { describe, expect, test } from "vitest";
import { ok, outcome, startTeam } from "../../../support/app.js";
import { entity, manifest, open } from "../../../support/manifest.js";

const ME = "/api/auth/me";
const PROJECTS = "/api/entities/Project";
const idsAt = async (caller, path) => (await ok(caller.get(path))).data.map((row) => row.id).sort();

async function startWithEditor() {
  const team = await startTeam();
  const editor = await team.join("editor");
  const key = await team.api.mintKey(editor);
  const { id } = await ok(key.post(PROJECTS, { orgId: team.orgId, title: "Bridge" }));
  const membership = `/api/auth/orgs/${team.orgId}/members/${editor.id}`;
  return { ...team, editor, key, membership, project: `${PROJECTS}/${id}` };
}

describe("a * key has its owner's present role", () => {
  test("so an editor's cannot do an owner's work until they are one", async () => {
    const { owner, key, membership, project } = await startWithEditor();
    expect(await outcome(key.delete(project))).toBe("403 POLICY_DENIED");
    await ok(owner.put(membership, { role: "owner" }));
    expect(await outcome(key.delete(project))).toBe("200");
  });

  test("so a demotion changes its very next request", async () => {
    const { owner, key, membership, project } = await startWithEditor();
    await ok(owner.put(membership, { role: "viewer" }));
    expect(await outcome(key.patch(project, { title: "Tunnel" }))).toBe("403 POLICY_DENIED");
    expect((await ok(key.get(project))).title).toBe("Bridge");
  });

  test("in the key's organization, wherever their session is", async () => {
    const { api, orgId, editor, key, project } = await startWithEditor();
    await api.createOrg(editor, "Their own");
    expect(await ok(key.get(ME))).toMatchObject({ tenantId: orgId, orgRole: "editor", roles: ["editor"] });
    expect(await outcome(key.delete(project))).toBe("403 POLICY_DENIED");
  });
});

describe("a key dies with its owner's membership, and stays dead when they return", () => {
  test.each([
    ["an owner removes them", ({ owner, membership }) => ok(owner.delete(membership))],
    ["they leave", ({ editor, membership }) => ok(editor.delete(membership))],
    [
      "the admin token deletes the row",
      async ({ api, editor }) => {
        const [{ id }] = await api.database.sql('SELECT "id" FROM "OrgMember" WHERE "userId" = ?', [editor.id]);
        await ok(api.admin.delete(`/api/entities/OrgMember/${id}`));
      },
    ],
    [
      "SQL deletes the row",
      ({ api, editor }) => api.database.sql('DELETE FROM "OrgMember" WHERE "userId" = ?', [editor.id]),
    ],
  ])("when %s", async (_, remove) => {
    const setting = await startWithEditor();
    const { api, owner, orgId, editor, key } = setting;
    const unused = await api.mintKey(editor);
    await remove(setting);
    expect(await outcome(key.get(ME))).toBe("401 INVALID_API_KEY");

    await api.addMember(owner, orgId, editor, "editor");
    for (const dead of [key, unused]) {
      expect(await outcome(dead.get(ME))).toBe("401 INVALID_API_KEY");
      expect(await outcome(editor.post(`/api/keys/${dead.id}/rotate`))).toBe("409 CONFLICT");
    }
    expect(await outcome((await api.mintKey(editor)).get(ME))).toBe("200");
  });

  test("while their other keys, and other members' keys, live on", async () => {
    const { api, owner, editor, membership } = await startWithEditor();
    await api.selectOrg(editor, null);
    const others = [await api.mintKey(owner), await api.mintKey(editor)];
    await api.createOrg(editor, "Their own");
    others.push(await api.mintKey(editor));
    await ok(owner.delete(membership));
    for (const key of others) expect(await outcome(key.get(ME))).toBe("200");
  });
});

test.each([
  ["its route", ({ owner, orgId }) => ok(owner.delete(`/api/auth/orgs/${orgId}`))],
  ["the admin token", ({ api, orgId }) => ok(api.admin.delete(`/api/entities/Org/${orgId}`))],
  ["SQL", ({ api }) => api.database.sql('DELETE FROM "Org"')],
])("a key dies when its organization is deleted by %s", async (_, remove) => {
  const setting = await startWithEditor();
  await remove(setting);
  expect(await outcome(setting.key.get(ME))).toBe("401 INVALID_API_KEY");
  expect((await ok(setting.editor.get(ME))).tenantId).toBeNull();
});

describe("under a policy that allows everything, with an owner who is in both organizations", () => {
  const FILES = "/api/entities/File";

  async function start(field = "orgId") {
    const entities = [entity("File", { [field]: "id(Org)?", name: "string?" })];
    const policies = ["File", "Org", "OrgMember"].map(open);
    const { api, owner, orgId } = await startTeam({ manifest: manifest({ entities, policies }) });
    const key = await api.mintKey(owner);
    const otherOrg = await api.createOrg(owner, "Other");
    const [ours, theirs, shared] = await Promise.all(
      [orgId, otherOrg, null].map((id) => api.seed("File", { [field]: id })),
    );
    return { api, owner, orgId, otherOrg, key, ours, theirs, shared };
  }

  test.each(["orgId", "tenantId", "customer"])("a key reads no row whose %s is the other", async (field) => {
    const { owner, key, ours, theirs, shared } = await start(field);
    expect(await idsAt(key, FILES)).toEqual([ours, shared].sort());
    expect(await idsAt(key, `${FILES}/cursor`)).toEqual([ours, shared].sort());
    expect(await outcome(key.get(`${FILES}/${theirs}`))).toBe("403 POLICY_DENIED");
    expect(await idsAt(owner, FILES)).toHaveLength(3);
  });

  test("a key writes no row of the other, and moves none across", async () => {
    const { api, orgId, otherOrg, key, ours, theirs } = await start();
    const before = await ok(api.admin.get(FILES));
    const outcomes = [
      await outcome(key.post(FILES, { orgId: otherOrg })),
      await outcome(key.patch(`${FILES}/${theirs}`, { name: "changed" })),
      await outcome(key.patch(`${FILES}/${theirs}`, { orgId })),
      await outcome(key.patch(`${FILES}/${ours}`, { orgId: otherOrg })),
      await outcome(key.delete(`${FILES}/${theirs}`)),
    ];
    expect(outcomes).toEqual(Array(5).fill("403 POLICY_DENIED"));
    expect(await ok(api.admin.get(FILES))).toEqual(before);
    expect(await outcome(key.patch(`${FILES}/${ours}`, { name: "changed" }))).toBe("200");
  });

  test("a key sees neither the other organization nor its members", async () => {
    const { orgId, key } = await start();
    expect(await idsAt(key, "/api/entities/Org")).toEqual([orgId]);
    expect((await ok(key.get("/api/entities/OrgMember"))).data).toMatchObject([{ orgId }]);
  });

  test("a key with no organization reaches no row that has a tenant", async () => {
    const { api, owner, orgId, ours, shared } = await start();
    await api.selectOrg(owner, null);
    const key = await api.mintKey(owner);
    await api.selectOrg(owner, orgId);
    expect(await ok(key.get(ME))).toMatchObject({ tenantId: null, orgRole: null, roles: [] });
    expect(await idsAt(key, FILES)).toEqual([shared]);
    expect(await outcome(key.get(`${FILES}/${ours}`))).toBe("403 POLICY_DENIED");
    expect(await outcome(key.post(FILES, { orgId }))).toBe("403 POLICY_DENIED");
  });
});
