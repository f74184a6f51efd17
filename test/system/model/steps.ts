import { expect } from "vitest";
import { SECOND } from "../../support/app.js";
import { onPostgres } from "../../support/database.js";
import { repair, restart, runChores } from "./chores.js";
import { highestPause, OPERATOR } from "./model.js";
import { holds } from "./rules.js";

// Each step changes the model and the real app alike, and gives "accepted" or "refused", or nothing if it does not apply.

export const iso = (ms) => (ms === Infinity ? null : new Date(ms).toISOString());
const deadline = (model, seconds) => (seconds === null ? Infinity : model.nowMs + seconds * SECOND);

/** The app must accept what the model accepts and refuse the rest. A key in the answer is the model's newest. */
async function agree({ model, system }, isAccepted, pending) {
  const { status, body, text } = await pending;
  expect(isAccepted ? [200, 201] : [400, 401, 403, 404, 409], `the answer to the change: ${text}`).toContain(status);
  if (body.key) system.secrets.set(model.keys.at(-1), { id: body.id, key: body.key });
  return isAccepted ? "accepted" : "refused";
}

async function bySql({ system }, text, params) {
  await system.sql(text, params);
  return "accepted";
}

/** Gives a step its key, and who acts: "holder" is the key's owner, or someone who manages a service key. */
export const onKey = (run) => (world, step) => {
  const { model, system } = world;
  const key = model.keys.at(step.key % model.keys.length);
  if (!key || key.isUnmarked) return undefined;
  const holder = key.user ?? [0, 1, 2].find((user) => model.manages(user, key.org)) ?? 0;
  const actor = (step.actor ?? "holder") === "holder" ? holder : step.actor;
  const { id } = system.secrets.get(key);
  const [client, path] = [system.client(actor, step.instance), `/api/keys/${id}`];
  const set = (columns, ...values) => bySql(world, `UPDATE "ApiKey" SET ${columns} WHERE "id" = ?`, [...values, id]);
  const patch = (isAccepted, body) => agree(world, isAccepted, client.patch(path, body));
  return run({ ...step, world, model, key, id, actor, client, path, set, patch });
};

const KEY_STEPS = {
  create(world, { user, org, scopes, serviceRole, lifetimeSeconds, limits, instance }) {
    const { model, system } = world;
    const expiresAtMs = deadline(model, lifetimeSeconds);
    const body = { name: "key", scopes, orgId: system.orgId(org), expiresAt: iso(expiresAtMs), ...limits };
    if (serviceRole) body.service = { role: serviceRole };
    const isAccepted = model.create(user, { org, scopes, serviceRole, expiresAtMs, limits });
    return agree(world, isAccepted, system.client(user, instance).post("/api/keys", body));
  },
  rotate: onKey(({ world, model, key, actor, client, path, graceSeconds }) =>
    agree(world, model.rotate(actor, key, graceSeconds * SECOND), client.post(`${path}/rotate`, { graceSeconds })),
  ),
  pause: onKey(({ model, key, actor, via, set, patch }) => {
    if (via === "route") return patch(model.pause(actor, key), { enabled: false });
    key.pauses = [...key.pauses.filter((pause) => pause !== highestPause(key)), { by: "operator" }];
    return set(`"disabledAt" = ?, "disabledBy" = 'operator'`, iso(model.nowMs));
  }),
  resume: onKey(({ model, key, actor, patch }) => patch(model.resume(actor, key), { enabled: true })),
  narrow: onKey(({ model, key, actor, via, scopes, set, patch }) => {
    if (via === "route") return patch(model.narrow(actor, key, scopes), { scopes });
    if (key.isRotated) return undefined;
    key.scopes = scopes.filter((scope) => holds(key.scopes, scope));
    return set('"scopes" = ?', JSON.stringify(key.scopes));
  }),
  setExpiry: onKey(({ model, key, actor, via, lifetimeSeconds, set, patch }) => {
    const expiresAtMs = deadline(model, lifetimeSeconds);
    if (via === "route") return patch(model.setExpiry(actor, key, expiresAtMs), { expiresAt: iso(expiresAtMs) });
    // Only ever sooner: SQL that moves a deadline back would revive the key, and rightly so.
    key.expiresAtMs = Math.min(key.expiresAtMs, expiresAtMs);
    return set('"expiresAt" = ?', iso(key.expiresAtMs));
  }),
  revoke: onKey(({ world, model, key, actor, via, client, path, set }) => {
    if (via === "route") return agree(world, model.revoke(actor, key), client.delete(path));
    key.revokedBy ??= "revoked";
    return set('"revokedAt" = ?', iso(model.nowMs));
  }),
  reportLeak: onKey(async ({ world: { system, tally }, model, key, instance }) => {
    model.reportLeak(key);
    if (!model.isDead(model.withSuccessors(key).at(-1))) tally.meet("leak: spares a key that a person made");
    const { status } = await system.instances[instance].post("/api/keys/leaked", { key: system.secrets.get(key).key });
    expect(status, "the answer to a leak report").toBe(202);
    return "accepted";
  }),
  erase: onKey(({ world, key, id }) => {
    Object.assign(key, { revokedBy: "erased", isErased: true });
    return bySql(world, 'DELETE FROM "ApiKey" WHERE "id" = ?', [id]);
  }),
  /** Moves the clock to the next deadline of any key, or to just before it. */
  wait({ model, system }, { shortByMs }) {
    const deadlines = model.deadlines();
    if (Math.min(...deadlines) === Infinity) return undefined;
    system.clock.advance(Math.min(...deadlines) - shortByMs - model.nowMs);
    model.nowMs = system.clock.now();
    return "accepted";
  },
};

const OF_MEMBER = 'WHERE "userId" = ? AND "orgId" = ?';
const idsOf = (system, { user, org }) => [system.users[user].id, system.orgIds[org]];
const memberPath = (system, { user, org }) => `/api/auth/orgs/${system.orgIds[org]}/members/${system.users[user].id}`;
const byOperator = (world, { instance }, send) => agree(world, true, send(world.system.client(OPERATOR, instance)));

/** Adds the member if need be. */
function setRole(world, step) {
  const [{ model, system }, { user, org, role, via }] = [world, step];
  if (model.users[user].isDeleted || model.deletedOrgs.has(org)) return undefined;
  const isMember = model.roleOf(user, org) !== null;
  model.setRole(user, org, role);
  if (isMember) {
    if (via === "route") return byOperator(world, step, (admin) => admin.put(memberPath(system, step), { role }));
    return bySql(world, `UPDATE "OrgMember" SET "role" = ? ${OF_MEMBER}`, [role, ...idsOf(system, step)]);
  }
  const row = system.member(user, org, role);
  if (via === "route") return byOperator(world, step, (admin) => admin.post("/api/entities/OrgMember", row));
  const insert = 'INSERT INTO "OrgMember" ("id", "orgId", "userId", "role", "joinedAt") VALUES (?, ?, ?, ?, ?)';
  return bySql(world, insert, Object.values(row));
}

function leave(world, step) {
  const [{ model, system }, { user, org, via, instance }] = [world, step];
  if (model.roleOf(user, org) === null) return undefined;
  model.leave(user, org);
  if (via === "sql") return bySql(world, `DELETE FROM "OrgMember" ${OF_MEMBER}`, idsOf(system, step));
  const client = system.client(model.canSignIn(user) ? user : OPERATOR, instance);
  return agree(world, true, client.delete(memberPath(system, step)));
}

/** Swaps a membership for a new one by SQL that fires no delete trigger, so only the key's lookup can tell. */
function replaceMembership(world, { user, org, role }) {
  const { model, system } = world;
  if (model.roleOf(user, org) === null) return undefined;
  model.leave(user, org, "membership replaced");
  model.setRole(user, org, role);
  const row = system.member(user, org, role);
  const into = `INTO "OrgMember" ("${Object.keys(row).join('", "')}") VALUES ('${Object.values(row).join("', '")}')`;
  if (!onPostgres) return bySql(world, `INSERT OR REPLACE ${into}`);
  return bySql(
    world,
    `CREATE TEMP TABLE kept ON COMMIT DROP AS
       SELECT * FROM "OrgMember" WHERE "userId" <> '${row.userId}' OR "orgId" <> '${row.orgId}';
     TRUNCATE "OrgMember"; INSERT INTO "OrgMember" SELECT * FROM kept; INSERT ${into}`,
  );
}

const setUserField = (flag, field, onValue) => (world, step) => {
  const [user, { id }] = [world.model.users[step.user], world.system.users[step.user]];
  if (user.isDeleted) return undefined;
  user[flag] = step.isOn;
  const value = step.isOn ? onValue : null;
  if (step.via === "sql") return bySql(world, `UPDATE "User" SET "${field}" = ? WHERE "id" = ?`, [value, id]);
  return byOperator(world, step, (admin) => admin.patch(`/api/entities/User/${id}`, { [field]: value }));
};

const OWNER_STEPS = {
  setRole,
  leave,
  replaceMembership: (world, step) => world.model.withoutTriggers(() => replaceMembership(world, step)),
  /** With no request in between, so that nothing has had the chance to notice. */
  leaveAndRejoin: async (world, step) => (await leave(world, step)) && setRole(world, step),
  async moveMembership(world, step) {
    const [{ model, system }, { user, org }] = [world, step];
    const [role, other] = [model.roleOf(user, org), 1 - org];
    if (role === null || model.deletedOrgs.has(other)) return undefined;
    // A row that is moved away and back with no trigger there has only been reloaded.
    await restart(world);
    await leave(world, { ...step, org: other, via: "sql" });
    model.leave(user, org);
    model.setRole(user, other, role);
    const params = [system.orgIds[other], ...idsOf(system, step)];
    return bySql(world, `UPDATE "OrgMember" SET "orgId" = ? ${OF_MEMBER}`, params);
  },
  setDisabled: setUserField("isDisabled", "disabledAt", "2031-01-01T00:00:00.000Z"),
  setAuditor: setUserField("isAuditor", "roles", '["auditor"]'),
  deleteUser(world, step) {
    if (world.model.users[step.user].isDeleted) return undefined;
    world.model.deleteUser(step.user);
    const { id } = world.system.users[step.user];
    if (step.via === "sql") return bySql(world, 'DELETE FROM "User" WHERE "id" = ?', [id]);
    return byOperator(world, step, (admin) => admin.delete(`/api/entities/User/${id}`));
  },
  async deleteOrg(world, step) {
    if (world.model.deletedOrgs.has(step.org)) return undefined;
    world.model.deleteOrg(step.org);
    const id = world.system.orgIds[step.org];
    if (step.via === "sql" && world.model.mayLackTriggers)
      await bySql(world, 'DELETE FROM "OrgMember" WHERE "orgId" = ?', [id]);
    if (step.via === "sql") return bySql(world, 'DELETE FROM "Org" WHERE "id" = ?', [id]);
    return byOperator(world, step, (admin) => admin.delete(`/api/auth/orgs/${id}`));
  },
};

const STEPS = {
  ...KEY_STEPS,
  ...OWNER_STEPS,
  chore: (world, step) => runChores(world, step, (change) => runStep(world, change)),
  repair,
  restart,
};

export function runStep(world, step) {
  const run = () => (STEPS[step.type] ?? world.moreSteps[step.type])(world, step);
  // The product's own removals must mark the records whatever has become of the triggers.
  const needsTriggers = step.via === "sql" && step.type in OWNER_STEPS;
  return needsTriggers && world.model.mayLackTriggers ? world.model.withoutTriggers(run) : run();
}
