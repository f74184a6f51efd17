import argon2 from "argon2";
import { expect, test, vi } from "vitest";
import { ok, outcome, startApp, startTeam } from "../../support/app.js";
import { dbFunctions, dbOf } from "../../support/functions.js";

test("a session that ends while its new key is being hashed makes no key", async () => {
  const { api, owner } = await startTeam();
  const { hash } = argon2;
  vi.spyOn(argon2, "hash").mockImplementationOnce(async (...args) => {
    await ok(owner.delete("/api/auth/sessions"));
    return hash(...args);
  });
  expect(await outcome(owner.post("/api/keys", { name: "late" }))).toBe("401 INVALID_SESSION");
  expect(await api.database.sql('SELECT id FROM "ApiKey"')).toEqual([]);
});

test("a new email address is unverified", async () => {
  const { api, owner } = await startTeam();
  const path = `/api/entities/User/${owner.id}`;
  await ok(api.admin.patch(path, { emailVerified: api.clock.iso() }));
  await ok(api.admin.patch(path, { displayName: "Ada" }));
  expect(await ok(api.admin.get(path))).toMatchObject({ emailVerified: api.clock.iso() });
  await ok(api.admin.patch(path, { email: "new@example.com" }));
  expect(await ok(api.admin.get(path))).toMatchObject({ emailVerified: null });
});

test("a new email address is unverified when the rest of the row is written back with it", async () => {
  const { api, owner } = await startTeam({ functions: dbFunctions });
  const db = dbOf(owner);
  await ok(db("update", "User", owner.id, { emailVerified: api.clock.iso() }));
  const row = await ok(db("get", "User", owner.id));
  await ok(db("update", "User", owner.id, { ...row, email: "new@example.com" }));
  expect(await ok(db("get", "User", owner.id))).toMatchObject({ email: "new@example.com", emailVerified: null });

  const vouched = { email: "third@example.com", emailVerified: api.clock.iso(1000) };
  await ok(db("update", "User", owner.id, vouched));
  expect(await ok(db("get", "User", owner.id))).toMatchObject(vouched);
});

test("PYLON_SESSION_DB is accepted with a notice", async () => {
  const api = await startApp({ env: { PYLON_SESSION_DB: "sessions.db" } });
  expect(api.app.info.warnings.join()).toContain("PYLON_SESSION_DB");
  expect((await startApp()).app.info.warnings.join()).not.toContain("PYLON_SESSION_DB");
});
