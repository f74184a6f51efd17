import { expect, test } from "vitest";
import { ADMIN_TOKEN, ok, PASSWORD, SECRET, startTeam } from "../../support/app.js";

/** Uses every kind of credential, rightly and wrongly, and gives the secrets and the error answers. */
async function exercise() {
  const { api, owner, orgId } = await startTeam();
  const invitee = await api.signUp();
  const key = await api.mintKey(owner, ["entity:Project:read"]);
  const invite = await ok(owner.post(`/api/auth/orgs/${orgId}/invites`, { email: invitee.email, role: "member" }));
  const accept = `/api/auth/invites/${invite.token}/accept`;
  await ok(key.get("/api/entities/Project"));
  const errors = [
    await key.get("/api/entities/Note"),
    await key.get("/api/keys"),
    await api.as(`${key.key}x`).get("/api/auth/me"),
    await api.as(`${owner.token}0`).get("/api/auth/me"),
    await api.as(`${ADMIN_TOKEN}x`).get("/api/auth/me"),
    await api.get(`/api/keys?api_key=${key.key}`),
    await owner.delete(`/api/keys/${key.key}`),
    await owner.post(accept),
    await api.post(accept),
    await invitee.delete(accept),
    await invitee.post(`${accept}ed`),
    await api.post("/api/auth/password/login", { email: owner.email, password: `${PASSWORD}!` }),
    await api.post("/api/auth/password/register", { email: owner.email, password: PASSWORD }),
    await api.post("/api/auth/password/login", undefined, { raw: `{"password":${PASSWORD}}` }),
  ];
  await ok(invitee.post(accept));
  const rotated = await ok(owner.post(`/api/keys/${key.id}/rotate`));
  const secrets = {
    key: key.key.slice(12, 36),
    rotatedKey: rotated.key.slice(12, 36),
    session: owner.token.slice(-40),
    invite: invite.token.slice(-20),
    password: PASSWORD.slice(0, 9),
    adminToken: ADMIN_TOKEN,
    serverSecret: SECRET,
  };
  return { api, owner, errors, secrets };
}

const foundIn = (text, secrets) => Object.keys(secrets).filter((name) => text.includes(secrets[name]));

test("the database holds no key, token or password in clear", async () => {
  const { api, owner, secrets } = await exercise();
  await api.restart();
  const stored = await api.database.dump();
  expect(stored).toContain(owner.email);
  expect(foundIn(stored, secrets)).toEqual([]);
});

test("the log holds no key, token, password or hash, even at its most detailed", async () => {
  const { api, secrets } = await exercise();
  expect(api.logs).not.toEqual([]);
  expect(foundIn(api.logs.join(""), { ...secrets, hash: "$argon2" })).toEqual([]);
});

test("no error repeats a key, token, password or hash", async () => {
  const { errors, secrets } = await exercise();
  for (const { status, text } of errors) {
    expect(status, text).toBeGreaterThanOrEqual(400);
    expect.soft(foundIn(text, { ...secrets, hash: "$argon2" }), text).toEqual([]);
  }
});

test("nothing in the database works as a credential", async () => {
  const { api } = await exercise();
  const values = new Set((await api.database.dump()).split("\n").filter((value) => /^[!-~]{16,}$/.test(value)));
  expect(values.size).toBeGreaterThan(10);
  for (const value of values) {
    expect((await api.as(value).get("/api/auth/me")).status).toBe(401);
    expect((await api.as(`pylon_${value}`).get("/api/auth/me")).status).toBe(401);
  }
});
