import { expect, test } from "vitest";
import { ok, outcome, startApp, startTeam } from "../../../support/app.js";
import { createGate, dbFunctions, dbOf } from "../../../support/functions.js";
import { entity, manifest, open } from "../../../support/manifest.js";
import { DEAD, ME, NOTICES } from "../support.js";

test("a request whose body is held open across a revocation is refused", async () => {
  const api = await startApp();
  const user = await api.signUp();
  const key = await api.mintKey(user);
  await ok(key.get(ME));
  const gate = createGate();
  async function pull(controller) {
    await gate.wait();
    controller.enqueue(Buffer.from('{"text":"late"}'));
    controller.close();
  }
  // With no room to read ahead, the gate is reached only when the server asks for the body.
  const answer = key.post(NOTICES, undefined, { raw: new ReadableStream({ pull }, { highWaterMark: 0 }) });
  await gate.reached;
  await ok(user.delete(`/api/keys/${key.id}`));
  gate.open();
  expect(await outcome(answer)).toBe(DEAD);
  expect((await ok(api.get(NOTICES))).data).toEqual([]);
});

test("a removed member cannot come back by a spare invite", async () => {
  const { api, owner, orgId } = await startTeam();
  const user = await api.signUp();
  const invite = () => ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: user.email, role: "admin" }));
  const [spare, used] = [await invite(), await invite()];
  await ok(user.post(`/api/auth/invites/${used.token}/accept`));
  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${user.id}`));
  expect(await outcome(user.post(`/api/auth/invites/${spare.token}/accept`))).toBe("400 INVITE_NOT_FOUND");
  expect(await ok(user.get("/api/auth/orgs"))).toEqual([]);
});

test("a key can neither clear a row's tenant nor claim a row that has none", async () => {
  const declared = manifest({ entities: [entity("File", { orgId: "id(Org)?" })], policies: [open("File")] });
  const { api, owner, orgId } = await startTeam({ manifest: declared, functions: dbFunctions });
  const key = await api.mintKey(owner);
  for (const [before, after] of [
    [orgId, null],
    [null, orgId],
  ]) {
    const id = await api.seed("File", { orgId: before });
    expect(await outcome(key.patch(`/api/entities/File/${id}`, { orgId: after }))).toBe("403 POLICY_DENIED");
    expect(await outcome(dbOf(key)("update", "File", id, { orgId: after }))).toBe("403 POLICY_DENIED");
    expect(await ok(api.admin.get(`/api/entities/File/${id}`))).toEqual({ id, orgId: before });
  }
});

test("ctx.db shows a key no stranger's ApiKey row", async () => {
  const { api, owner } = await startTeam({ functions: dbFunctions });
  const strangers = await api.mintKey(await api.signUp());
  for (const key of [await api.mintKey(owner), await api.mintKey(owner, ["*"], { orgId: null })]) {
    expect(await ok(dbOf(key)("list", "ApiKey"))).toMatchObject([{ id: key.id }]);
    expect(await ok(dbOf(key)("get", "ApiKey", strangers.id))).toBeNull();
  }
});
