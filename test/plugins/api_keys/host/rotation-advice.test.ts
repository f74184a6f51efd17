import { expect, test } from "vitest";
import { MINUTE, startAudited } from "../../../support/activity.js";
import { DAY, ok, START } from "../../../support/app.js";
import { dbFunctions, dbOf } from "../../../support/functions.js";

async function start() {
  const team = await startAudited({}, { functions: dbFunctions });
  const { api, owner, orgId, trail } = team;
  return {
    ...team,
    serviceKey: (user) => api.mintKey(user, ["keys:rotate"], { service: { role: "editor" } }),
    setRole: (user, role) => ok(owner.put(`/api/auth/orgs/${orgId}/members/${user.id}`, { role })),
    demoteBySql: (user) => api.database.sql(`UPDATE "OrgMember" SET role = 'editor' WHERE "userId" = ?`, [user.id]),
    reasons: async (key) => (await trail(key, "rotation_advised")).map(({ reason }) => reason),
  };
}

test("a demotion or disabling of whoever saw the secret is told once, however it was made", async () => {
  const { api, owner, join, pass, trail, mailsAbout, serviceKey, setRole, demoteBySql } = await start();
  const changes = [
    ["member_demoted", "user", (user) => setRole(user, "editor")],
    ["member_demoted", "system", demoteBySql],
    ["member_disabled", "admin", ({ id }) => ok(api.admin.patch(`/api/entities/User/${id}`, { disabledAt: START }))],
    ["member_disabled", "user", ({ id }) => ok(dbOf(owner, "unsafeDb")("update", "User", id, { disabledAt: START }))],
    [
      "member_disabled",
      "system",
      ({ id }) => api.database.sql('UPDATE "User" SET "disabledAt" = ? WHERE id = ?', [START, id]),
    ],
    ["member_left", "admin", ({ id }) => ok(api.admin.delete(`/api/entities/User/${id}`))],
  ];
  const cases = [];
  for (const [reason, type, change] of changes) {
    const user = await join("admin");
    cases.push({ reason, type, user, key: await serviceKey(user) });
    await change(user);
  }
  await pass(MINUTE);
  await setRole(cases[0].user, "viewer");
  await api.database.sql('DELETE FROM "OrgMember" WHERE "userId" = ?', [cases[1].user.id]);
  await pass(8 * DAY);
  for (const { reason, type, user, key } of cases) {
    expect(await trail(key, "rotation_advised")).toMatchObject([
      { reason, actor: { type }, data: { revealedTo: user.id } },
    ]);
    const cause = {
      member_demoted: "lower role",
      member_disabled: "disabled",
      member_left: "has left",
    };
    expect(mailsAbout(key).filter(({ to }) => to === owner.email)).toMatchObject([
      { body: expect.stringContaining(cause[reason]) },
    ]);
  }
});

test("a promotion, a step from owner to admin, and a change elsewhere give no advice", async () => {
  const { api, owner, join, pass, serviceKey, setRole, reasons } = await start();
  const [user, other] = [await join("admin"), await join("admin")];
  const key = await serviceKey(user);
  const elsewhere = await api.createOrg(owner, "Elsewhere");
  await api.addMember(owner, elsewhere, user, "admin");
  await ok(owner.put(`/api/auth/orgs/${elsewhere}/members/${user.id}`, { role: "viewer" }));
  for (const role of ["owner", "admin"]) await setRole(user, role);
  await setRole(other, "viewer");
  await ok(api.admin.patch(`/api/entities/User/${user.id}`, { displayName: "New", roles: ["support"] }));
  await pass(MINUTE);
  expect(await reasons(key)).toEqual([]);
});

test("advice follows the secrets that still work, through rotations", async () => {
  const { api, owner, join, pass, trail, mailsAbout, serviceKey, setRole, demoteBySql, reasons } = await start();
  const user = await join("admin");
  const rotate = (by, { id }, graceSeconds = 0) => ok(by.post(`/api/keys/${id}/rotate`, { graceSeconds }));
  const rotateItself = ({ key }) => ok(api.as(key).post("/api/keys/rotate", {}));
  const [inGrace, replaced, renewing] = [await serviceKey(user), await serviceKey(user), await serviceKey(user)];
  const unseen = [await rotate(owner, inGrace, 3600), await rotate(owner, replaced)];
  await demoteBySql(user);
  const renewed = await rotateItself(renewing);
  await pass(MINUTE);
  expect(await trail(inGrace, "rotation_advised")).toMatchObject([{ data: { rotatedTo: unseen[0].id } }]);
  expect(mailsAbout(inGrace).at(-1).body).toMatch("should be revoked");
  expect(await reasons(renewed)).toEqual(["member_demoted"]);

  const renewedAgain = await rotateItself(renewed);
  await pass(MINUTE);
  for (const key of [...unseen, replaced, renewing, renewedAgain]) expect(await reasons(key)).toEqual([]);

  await setRole(user, "admin");
  const seenAgain = await rotate(user, renewedAgain);
  await setRole(user, "member");
  expect(await reasons(seenAgain)).toEqual(["member_demoted"]);
});

test("advice that release 0.1.0 gave, with no note on the key, is not repeated", async () => {
  const { api, owner, orgId, join, pass, serviceKey, reasons } = await start();
  const user = await join("admin");
  const key = await serviceKey(user);
  await ok(owner.delete(`/api/auth/orgs/${orgId}/members/${user.id}`));
  await api.database.sql('UPDATE "ApiKey" SET notices = NULL');
  await pass(MINUTE);
  expect(await reasons(key)).toEqual(["member_left"]);
});
