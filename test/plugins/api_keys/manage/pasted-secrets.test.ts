import { expect, test } from "vitest";
import { ADMIN_TOKEN, ok, PASSWORD, SECRET, startTeam } from "../../../support/app.js";
import { action, mutation } from "../../../support/functions.js";
import { failure, oldKey, rowOf } from "../../../support/key-import.js";

const PLACES = {
  name: (secret) => `old:${secret}.`,
  description: (secret) => `curl -H "Authorization: Bearer%20${secret}"`,
  metadata: (secret) => ({ notes: [{ [`a\n${secret}`]: true }] }),
  scopes: (secret) => [`entity:Project:read@${secret}`],
};

async function startWithSecrets(options) {
  const { api, owner, orgId } = await startTeam(options);
  const imported = oldKey();
  await api.app.keys.import([rowOf(imported, { userId: owner.id })]);
  const login = await ok(api.post("/api/auth/password/login", { email: owner.email, password: PASSWORD }));
  const invite = await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: "a@example.com", role: "member" }));
  const { key } = await api.mintKey(owner);
  return { api, owner, key, imported, secrets: [key, imported, login.token, invite.token, ADMIN_TOKEN] };
}

test("a secret in a key's text is refused without being echoed or stored, and a reason is masked", async () => {
  const { api, owner, key, imported, secrets } = await startWithSecrets();
  const { keys } = api.app;
  const { id } = await api.mintKey(owner);
  const pasted = [
    ...secrets.flatMap((secret) => Object.entries(PLACES).map(([field, write]) => [field, write(secret), secret])),
    ...[key, imported].map((secret) => ["tags", [secret], secret]),
  ];
  for (const [field, value, secret] of pasted) {
    const fields = { [field]: value };
    for (const pending of [
      () => keys.create({ name: "CI", userId: owner.id, ...fields }),
      () => keys.update(id, fields),
      () => keys.import([rowOf(oldKey(), { userId: owner.id, ...fields })]),
    ]) {
      const message = await failure(pending());
      expect(message).toContain(`"${field}" holds a key or token`);
      expect(message).not.toContain(secret.slice(-16));
    }
  }
  expect((await owner.post("/api/keys", { name: key })).status).toBe(400);
  const own = oldKey("acme-");
  const namedAfterItself = rowOf(own, { userId: owner.id, prefix: "acme-", keyPrefix: own });
  expect(await failure(keys.import([namedAfterItself]))).toContain('Row 1: "keyPrefix" holds a key');

  const reason = `leaked: ${secrets.join(", ")}`;
  const successor = await keys.rotate(id, { reason });
  await keys.update(successor.id, { enabled: false, reason });
  await keys.revoke(successor.id, { reason });
  expect((await keys.get(successor.id)).revokedReason).toBe(`leaked: ${secrets.map(() => "[redacted]").join(", ")}`);
  expect(await keys.revokeMany({ userId: owner.id, reason })).toBe(2);
  const stored = await api.database.dump();
  for (const secret of secrets) expect(stored).not.toContain(secret.slice(-16));
});

test("what is no secret is stored, and a key that holds one already can be edited, rotated and revoked", async () => {
  const { api, owner, key, imported } = await startWithSecrets();
  const { keys } = api.app;
  const publishable = await api.mintKey(owner, [], { type: "publishable" });
  const metadata = { web: publishable.key, commit: `git_${"3f".repeat(20)}`, unknown: oldKey() };
  const { id, record } = await api.mintKey(owner, ["*"], { metadata });
  expect(record.metadata).toEqual(metadata);

  await api.database.sql('UPDATE "ApiKey" SET name = ? WHERE id = ?', [key, id]);
  expect(await keys.update(id, { name: key, description: "CI" })).toMatchObject({ description: "CI" });
  expect(await failure(keys.update(id, { name: `${key} ${imported}` }))).toContain("holds a key");
  await keys.revoke((await keys.rotate(id)).id);
});

test("an imported key is found whatever marks it touches, in a key's text and in a leak report", async () => {
  const { api, owner } = await startTeam();
  const { keys } = api.app;
  for (const around of ["PROD_*", "*-prod", "*_old.txt", "_*_", "--key-*", "a_b-*-c_d"]) {
    const key = `${oldKey()}-x_y`;
    const text = around.replace("*", key);
    await keys.import([rowOf(key, { userId: owner.id })]);
    expect(await failure(keys.create({ userId: owner.id, name: text })), around).toContain("holds a key");
    expect((await keys.verify(key)).valid).toBe(true);
    await ok(api.post("/api/keys/leaked", { key: text }));
    expect((await keys.verify(key)).valid, around).toBe(false);
  }
});

test("no secret gets into a function's error, the log, a name or a session's device", async () => {
  const earlier = "an-earlier-secret-of-this-very-server";
  let text = "";
  const functions = {
    plain: action(() => Promise.reject(new Error(text))),
    coded: mutation((ctx) => Promise.reject(ctx.error("UPSTREAM", text))),
    fault: action(() => Promise.reject(new TypeError("failed", { cause: new Error(text) }))),
    later: mutation((ctx) => ctx.scheduler.runAfter(0, "plain", {})),
  };
  const env = { PYLON_SECRET: SECRET, PYLON_PREVIOUS_SECRETS: earlier };
  const { api, owner, key, imported } = await startWithSecrets({ functions, env });
  const secrets = [key, imported, ADMIN_TOKEN, SECRET, earlier];
  const unknown = oldKey();
  text = `refused ${secrets.join(" ")} ${unknown}`;
  const masked = `refused pk_${"[redacted] ".repeat(secrets.length)}${unknown}`;
  for (const name of ["plain", "coded"]) {
    const { status, body } = await owner.post(`/api/fn/${name}`, {});
    expect([status, body.error.message]).toEqual([400, masked]);
  }
  expect((await owner.post("/api/fn/fault", {})).status).toBe(500);
  await ok(owner.post("/api/fn/later", {}));
  await api.app.runJobs();
  expect(api.logs.filter((line) => line.includes(unknown))).toHaveLength(2);

  for (const secret of secrets) {
    for (const answer of [
      await owner.post("/api/auth/orgs", { name: `PROD_${secret}` }),
      await api.admin.patch(`/api/entities/User/${owner.id}`, { displayName: secret }),
    ]) {
      expect([answer.status, answer.text]).toEqual([400, expect.stringContaining("holds a key or token")]);
    }
    const headers = { "user-agent": `${"x".repeat(165)} ${secret}` };
    await ok(api.post("/api/auth/password/login", { email: owner.email, password: PASSWORD }, { headers }));
  }
  const devices = (await ok(owner.get("/api/auth/sessions"))).map(({ device }) => device);
  expect(devices.filter((device) => device?.endsWith("x [redacted]"))).toHaveLength(secrets.length);
  const kept = (await api.database.dump()) + api.logs.join();
  for (const secret of secrets) expect(kept).not.toContain(secret.slice(-20));
});
