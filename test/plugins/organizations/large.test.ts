import { expect, test } from "vitest";
import { copyKey, MINUTE } from "../../support/activity.js";
import { ok, outcome, startTeam } from "../../support/app.js";
import { dropTriggers } from "../../support/chores.js";
import { dbFunctions, dbOf } from "../../support/functions.js";
import { apiKeys, manifest } from "../../support/manifest.js";
import { addMembers } from "./support.js";

const ME = "/api/auth/me";
/** More than one transaction takes. */
const MANY = 230;

/** A member with many keys in an organization with many members. `probe.onBatch` runs inside each batch. */
async function start() {
  const probe = { onBatch: undefined };
  const plugin = {
    name: "probe",
    start: () => ({ hooks: { afterDelete: ({ onBatch }) => onBatch(() => probe.onBatch?.()) } }),
  };
  const team = await startTeam({
    manifest: manifest({ plugins: [apiKeys(), { name: "probe" }] }),
    plugins: [plugin],
    functions: dbFunctions,
  });
  const { api, orgId, join } = team;
  const member = await join("admin");
  const key = await api.mintKey(member);
  await copyKey(api, key, MANY);
  await addMembers(api, orgId, MANY);
  const count = async (from, params = []) =>
    Number((await api.database.sql(`SELECT count(*) AS n FROM ${from}`, params))[0].n);
  const crash = () => {
    probe.onBatch = () => {
      throw new Error("Cut off.");
    };
  };
  const liveKeys = () => count('"ApiKey" WHERE "userId" = ? AND "keyHash" IS NOT NULL', [member.id]);
  expect(await outcome(key.get(ME))).toBe("200");
  return { ...team, member, key, probe, crash, count, liveKeys };
}

const deleteOrg = ({ owner, orgId }) => ok(owner.delete(`/api/auth/orgs/${orgId}`));
const removeMember = ({ owner, orgId, member }) => ok(owner.delete(`/api/auth/orgs/${orgId}/members/${member.id}`));

test.each([
  ["an organization, by its route", deleteOrg, "user", 0],
  ["an organization, in a function", ({ owner, orgId }) => ok(dbOf(owner)("delete", "Org", orgId)), "user", 0],
  ["a member", removeMember, "user", MANY + 1],
  ["a user", ({ api, member }) => ok(api.admin.delete(`/api/entities/User/${member.id}`)), "admin", MANY + 1],
])(
  "deleting %s ends many keys at the first commit, and all is cleared by the answer",
  async (_, remove, actor, left) => {
    const setting = await start();
    const { api, key, probe, count, liveKeys } = setting;
    const seen = [];
    probe.onBatch = async () => seen.push([(await api.app.keys.verify(key.key)).valid, await liveKeys()]);
    await remove(setting);
    expect(seen.slice(0, 2)).toEqual([
      [false, MANY + 1],
      [false, MANY + 1 - 200],
    ]);
    expect([await liveKeys(), await count('"OrgMember"')]).toEqual([0, left]);
    const announced = `pylon_key_events WHERE type = 'key.revoked' AND reason = 'owner_left' AND "actorType" = ?`;
    expect(await count(announced, [actor])).toBe(MANY + 1);
    expect(await count("pylon_meta WHERE id LIKE 'cleanup%'")).toBe(0);
  },
);

test("another customer's revocation is answered between the batches", async () => {
  const setting = await start();
  const { api, probe, count } = setting;
  const neighbour = await api.signUp();
  const theirs = await api.mintKey(neighbour);
  let membersThen;
  probe.onBatch = () => {
    membersThen ??= ok(neighbour.delete(`/api/keys/${theirs.id}`)).then(() => count('"OrgMember"'));
  };
  await deleteOrg(setting);
  expect(await membersThen).toBeGreaterThan(0);
});

test("a deletion that is cut off leaves nothing usable, and a job finishes it, even with no triggers", async () => {
  const setting = await start();
  const { api, orgId, member, key, probe, crash, count, liveKeys } = setting;
  const guest = await api.signUp();
  const invite = await ok(api.admin.post(`/api/auth/orgs/${orgId}/invites`, { email: guest.email }));
  const service = await api.mintKey(member, [], { service: { role: "editor" } });
  crash();
  await deleteOrg(setting);
  probe.onBatch = undefined;
  await api.restart();
  expect(await liveKeys()).toBe(MANY + 1);
  for (const dead of [key, service]) expect(await outcome(dead.get(ME))).toBe("401 INVALID_API_KEY");
  expect(await ok(member.get(ME))).toMatchObject({ tenantId: null, roles: [] });
  expect(await ok(member.get("/api/auth/orgs"))).toEqual([]);
  expect(await outcome(member.post(`/api/keys/${service.id}/rotate`))).toBe("404 NOT_FOUND");
  expect(await outcome(guest.post(`/api/auth/invites/${invite.token}/accept`))).toBe("400 INVITE_NOT_FOUND");

  await dropTriggers(api.database, "OrgMember");
  for (const _ of ["the job", "the sweep"]) {
    api.clock.advance(MINUTE);
    await api.app.runJobs();
  }
  expect([await liveKeys(), await count('"OrgMember"'), await count('"OrgInvite"')]).toEqual([0, 0, 0]);
  expect(await count("pylon_key_events WHERE type = 'key.revoked'")).toBe(MANY + 2);
  expect(await count("pylon_key_events WHERE type = 'key.rotation_advised'")).toBe(0);
});

test("a member or organization that comes back before the job has run neither revives keys nor loses new ones", async () => {
  const setting = await start();
  const { api, owner, orgId, member, key, crash, liveKeys } = setting;
  crash();
  await removeMember(setting);
  await api.addMember(owner, orgId, member, "admin");
  const service = await api.mintKey(member, [], { service: { role: "editor" } });
  const fresh = await api.mintKey(member);
  api.clock.advance(MINUTE);
  await api.app.runJobs();
  expect([await outcome(key.get(ME)), await outcome(fresh.get(ME)), await liveKeys()]).toEqual([
    "401 INVALID_API_KEY",
    "200",
    1,
  ]);

  await deleteOrg(setting);
  await api.seed("Org", { id: orgId, name: "Again" });
  for (const dead of [fresh, service]) expect(await outcome(dead.get(ME))).toBe("401 INVALID_API_KEY");
  expect((await ok(member.get(ME))).tenantId).toBeNull();
});

test("hand-typed SQL clears a large organization by itself", async () => {
  const { api, count, liveKeys } = await start();
  await api.database.sql('DELETE FROM "Org"');
  expect([await liveKeys(), await count('"OrgMember"')]).toEqual([0, 0]);
});
