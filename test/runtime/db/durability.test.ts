import { expect, test } from "vitest";
import { ok, outcome } from "../../support/client.js";
import { startProcess } from "../../support/process.js";

test("keys, sessions, rows and revocations outlive a killed server", async () => {
  const first = await startProcess();
  const owner = await first.signUp();
  const orgId = await first.createOrg(owner);
  const kept = await first.mintKey(owner);
  const revoked = await first.mintKey(owner);
  const { id } = await ok(kept.post("/api/entities/Project", { orgId, title: "Bridge" }));
  await ok(revoked.get("/api/auth/me"));
  await ok(owner.delete(`/api/keys/${revoked.id}`));
  await first.stop("SIGKILL");

  const second = await startProcess({ database: first.database });
  expect(await ok(second.as(owner.token).get("/api/auth/me"))).toMatchObject({ userId: owner.id, tenantId: orgId });
  expect((await ok(second.as(kept.key).get("/api/entities/Project"))).data).toEqual([{ id, orgId, title: "Bridge" }]);
  expect(await outcome(second.as(revoked.key).get("/api/auth/me"))).toBe("401 INVALID_API_KEY");
});

test("a change made through one server holds for the next request to another", async () => {
  const first = await startProcess();
  const second = await startProcess({ database: first.database });
  const owner = await first.signUp();
  const orgId = await first.createOrg(owner);
  const editor = await first.addMember(owner, orgId, await first.signUp(), "editor");
  const key = await first.mintKey(editor);
  const write = () => outcome(second.as(key.key).post("/api/entities/Project", { orgId, title: "Bridge" }));

  expect(await write()).toBe("201");
  await ok(owner.put(`/api/auth/orgs/${orgId}/members/${editor.id}`, { role: "viewer" }));
  expect(await write()).toBe("403 POLICY_DENIED");
  await ok(editor.delete(`/api/keys/${key.id}`));
  expect(await write()).toBe("401 INVALID_API_KEY");
});
