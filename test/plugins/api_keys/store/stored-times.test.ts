import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { DAY, ok, outcome, SECOND, startTeam } from "../../../support/app.js";
import { apiKeys, manifest } from "../../../support/manifest.js";

const MINUTE = 60 * SECOND;
const wallClock = (epochMs, offsetMinutes = 0) =>
  new Date(epochMs + offsetMinutes * MINUTE).toISOString().slice(0, 19).replace("T", " ");
const SPELLINGS = [
  (epochMs) => wallClock(epochMs),
  (epochMs) => wallClock(epochMs).replace(" ", "T"),
  (epochMs) => `${wallClock(epochMs)}.000000+00`,
  (epochMs) => `${wallClock(epochMs, -480)}-08`,
  (epochMs) => `${wallClock(epochMs, 330)} +0530`,
  (epochMs) => `${wallClock(epochMs, 840).replace(" ", "T")}+14:00`,
  (epochMs) => `${wallClock(epochMs)} UTC`,
  (epochMs) => String(epochMs / SECOND),
  (epochMs) => `${epochMs}.0`,
];
const LOOSE_SPELLINGS = [
  (epochMs) => new Date(epochMs).toUTCString(),
  (epochMs) => new Date(epochMs).toUTCString().replace(" GMT", ""),
  (epochMs) => new Date(epochMs).toString(),
  (epochMs) => wallClock(epochMs).replaceAll("-", "/"),
  (epochMs) => `${wallClock(epochMs, 60).replaceAll("-", "/")} +0100`,
  (epochMs) => `${wallClock(epochMs)} +0000 UTC`,
  (epochMs) => `${wallClock(epochMs, -300)} EST`,
];
const UNREADABLE = ["", "never", "2099-13-01", "31/12/2099", "1.2.3"];

beforeEach(() => void vi.stubEnv("TZ", "America/Los_Angeles"));
afterEach(() => void vi.unstubAllEnvs());

test("a key's expiry means the same in any spelling, to verification, its record and the filters", async () => {
  const { api, owner } = await startTeam();
  const { id, key } = await api.mintKey(owner);
  const { keys } = api.app;
  async function standingWith(stored) {
    await api.database.sql('UPDATE "ApiKey" SET "expiresAt" = ?', [stored]);
    const listed = [];
    for (const status of ["active", "expired"]) if ((await keys.list({ status })).items.length > 0) listed.push(status);
    const { status, expiresAt } = await keys.get(id);
    return { valid: (await keys.verify(key)).valid, status, listed, expiresAt };
  }
  const alive = { valid: true, status: "active", listed: ["active"] };
  const dead = { valid: false, status: "expired", listed: ["expired"] };
  for (const spell of [...SPELLINGS, ...LOOSE_SPELLINGS]) {
    const [before, after] = [spell(api.clock.now() - MINUTE), spell(api.clock.now() + MINUTE)];
    expect(await standingWith(before), before).toEqual({ ...dead, expiresAt: api.clock.iso(-MINUTE) });
    expect(await standingWith(after), after).toEqual({ ...alive, expiresAt: api.clock.iso(MINUTE) });
  }
  expect(await standingWith("2031-03-05")).toMatchObject(alive);
  for (const stored of ["2099/01/01", "01/01/2099", "Jan 1 2099", "2099", "2099.1", "2099-01", "2098-12-31T24:00:00"]) {
    expect(await standingWith(stored), stored).toEqual({ ...alive, expiresAt: "2099-01-01T00:00:00.000Z" });
  }
  for (const stored of ["2099-02-30 00:00:00", "2099-01-01 00:00+99"])
    expect(await standingWith(stored), stored).toMatchObject(alive);
  for (const stored of ["2031-03-04", "0", ...UNREADABLE])
    expect(await standingWith(stored), stored).toMatchObject(dead);
});

test("sessions and invites end when their time says, and housekeeping leaves the live ones", async () => {
  const { api, owner, orgId } = await startTeam();
  const invites = `/api/auth/orgs/${orgId}/invites`;
  await ok(owner.post(invites, { email: "new@example.com", role: "member" }));
  const end = (table, stored) => api.database.sql(`UPDATE "${table}" SET "expiresAt" = ?`, [stored]);
  for (const spell of SPELLINGS) {
    api.clock.advance(61 * MINUTE);
    const [before, after] = [spell(api.clock.now() - MINUTE), spell(api.clock.now() + MINUTE)];
    const listed = [{ expires_at: (api.clock.now() + MINUTE) / SECOND }];
    await Promise.all([end("pylon_sessions", after), end("OrgInvite", after)]);
    await api.app.runJobs();
    expect(await ok(owner.get("/api/auth/sessions")), after).toMatchObject(listed);
    expect(await ok(owner.get(invites)), after).toMatchObject(listed);
    await end("OrgInvite", before);
    expect(await ok(owner.get(invites)), before).toEqual([]);
    await end("pylon_sessions", before);
    expect(await outcome(owner.get("/api/auth/me")), before).toBe("401 INVALID_SESSION");
  }
});

test("a key whose deadline SQL cannot read is counted, paged, narrowed, revoked and spared by the sweep", async () => {
  const plugins = [apiKeys({ max_keys_per_user: 1, retention_days: { keys: 1 } })];
  const { api, owner } = await startTeam({ manifest: manifest({ plugins }) });
  const { keys } = api.app;
  const FAR = "Thu, 31 Dec 2099 00:00:00 GMT";
  const write = (column, { id }, text = FAR) =>
    api.database.sql(`UPDATE "ApiKey" SET "${column}" = ? WHERE id = ?`, [text, id]);
  const isValid = async ({ key }) => (await keys.verify(key)).valid;

  for (const revoke of [({ id }) => keys.revoke(id), () => keys.revokeMany({ userId: owner.id })]) {
    const old = await api.mintKey(owner);
    const lapsed = await keys.rotate(old.id, { graceSeconds: 60 });
    const successor = await keys.rotate(lapsed.id, { graceSeconds: 60 });
    await write("graceEndsAt", old);
    await write("graceEndsAt", lapsed, "Wed, 01 Jan 2020 00:00:00 GMT");
    const first = await keys.list({ status: "active", limit: 1 });
    expect((await keys.list({ status: "active", limit: 1, after: first.next })).items).toMatchObject([{ id: old.id }]);
    await keys.update(successor.id, { expiresAt: api.clock.iso(DAY) });
    expect((await keys.get(old.id)).graceEndsAt).toBe(api.clock.iso(DAY));
    await write("graceEndsAt", old);
    expect([await isValid(old), await isValid(lapsed)]).toEqual([true, false]);
    await revoke(successor);
    expect(await isValid(old)).toBe(false);
  }

  const live = await api.mintKey(owner);
  await write("expiresAt", live);
  await expect(keys.create({ userId: owner.id, name: "more" })).rejects.toMatchObject({ code: "KEY_LIMIT_REACHED" });
  api.clock.advance(8 * DAY);
  await api.app.runJobs();
  expect(await isValid(live)).toBe(true);
  expect(await api.database.sql('SELECT "expiresAt" FROM "ApiKey"')).toEqual([
    { expiresAt: "2099-12-31T00:00:00.000Z" },
  ]);
});
