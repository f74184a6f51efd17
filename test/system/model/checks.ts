import { expect } from "vitest";
import { ok } from "../../support/app.js";
import { decide, decideWithoutRow, NO_SCOPE, scopeFor } from "./rules.js";

export const answerOf = (result) => (result.valid ? "ok" : `${result.status} ${result.code}`);
const nameOf = (model, key, instance) => `key ${model.keys.indexOf(key)} on instance ${instance}`;

/** Holds an answer to the model's: one of the key's obstacles if it has any, and else what `decideLive` gives. */
function compare({ model, tally }, channel, key, label, actual, decideLive) {
  const obstacles = model.obstacles(key);
  if (obstacles.length > 0) {
    expect(
      obstacles.map(({ answer }) => answer),
      `${label}, ${obstacles[0].reason}`,
    ).toContain(actual.answer);
    tally.check(`${channel}: stopped`, ...(obstacles.length === 1 ? [`stopped: ${obstacles[0].reason}`] : []));
    return;
  }
  const { reason, ...expected } = decideLive();
  expect(actual, `${label}, ${reason}`).toEqual(expected);
  const kind = key.user === null ? "service key" : key.org === null ? "key of no organization" : "member's key";
  const kinds = channel === "standing" ? [] : [kind, ...(key.isRotated ? ["key in grace"] : [])];
  tally.check(`${channel}: ${reason}`, ...kinds.map((each) => `${each}: ${reason === "allowed" ? reason : "denied"}`));
}

/** Holds a response to the model's `refusal`, or to success if there is none. */
export function expectAnswer({ status, body, text }, refusal) {
  const answer = status < 300 ? "ok" : `${status} ${body?.error?.code}`;
  expect(refusal?.answers ?? ["ok"], `${refusal?.reason ?? "allowed"}, but got ${text}`).toContain(answer);
}

/** The owner's own session, in the key's organization, must match the model too, and get whatever the key got. */
async function compareWithSession({ model, system, tally }, key, request, instance, byKey) {
  const session = system.client(key.user, instance);
  if (!model.canSignIn(key.user)) {
    expect((await system.attempt(session, request)).answer, "a shut-out owner's session").toMatch(/^401/);
    return tally.check("session: stopped");
  }
  const who = model.identityOf(key);
  if (who.org !== null && who.role === null) return;
  await ok(session.post("/api/auth/select-org", { orgId: system.orgId(key.org) }));
  const bySession = await system.attempt(session, request);
  const { reason, ...expected } = decide(who, request);
  expect(bySession, "the owner's session").toEqual(expected);
  if (byKey.answer === "ok") {
    expect(bySession.answer, "the key did what its owner cannot").toBe("ok");
    expect(bySession.ids ?? []).toEqual(expect.arrayContaining(byKey.ids ?? []));
  }
  tally.check(`session: ${reason}`);
}

/** Tries one request with one key on both instances, by its route and by `keys.verify`, and then as the owner. */
export async function probe(world, { key: index, request }) {
  const { model, system } = world;
  // Every key's standing is checked anyway, so three probes in four go to a key that works.
  const working = model.keys.filter((key) => model.obstacles(key).length === 0);
  const pool = index % 4 === 3 || working.length === 0 ? model.keys : working;
  const key = pool[Math.floor(index / 4) % pool.length];
  if (!key) return;
  const [secret, who, scope] = [system.secrets.get(key).key, model.identityOf(key), scopeFor(request)];
  let byKey;
  for (const [instance, api] of system.instances.entries()) {
    const label = `${nameOf(model, key, instance)}: ${JSON.stringify(request)}`;
    byKey = await system.attempt(api.as(secret), request);
    compare(world, request.action, key, label, byKey, () => decide(who, request, key.scopes));
    const verified = { answer: answerOf(await api.app.keys.verify(secret, { scopes: [scope] })) };
    compare(world, "verify", key, `verify, ${label}`, verified, () => decideWithoutRow(who, request, key.scopes));
  }
  if (key.user !== null) await compareWithSession(world, key, request, index % 2, byKey);
}

/** Asks for a scope that no key holds, since a refusal for its scope must spend nothing. */
async function checkLimitedKey(world, key) {
  const { model, system } = world;
  const { id, key: secret } = system.secrets.get(key);
  for (const [instance, { app }] of system.instances.entries()) {
    const actual = { answer: answerOf(await app.keys.verify(secret, { scopes: ["keys:verify"] })) };
    compare(world, "standing", key, nameOf(model, key, instance), actual, () => ({
      reason: "scope",
      answer: NO_SCOPE,
    }));
  }
  if (model.isDead(key)) return;
  const { remaining } = await system.api.app.keys.get(id);
  expect(remaining, `the quota of ${nameOf(model, key, 0)}`).toBe(key.meter.left(model.nowMs).quota);
}

async function checkUnlimitedKey(world, key) {
  const { model, system } = world;
  const secret = system.secrets.get(key).key;
  const { org, role, isAuditor } = model.identityOf(key);
  const roles = [role, isAuditor && "auditor"].filter(Boolean).sort();
  const expected = { reason: "allowed", answer: "ok", tenantId: system.orgId(org), roles };
  for (const [instance, api] of system.instances.entries()) {
    const result = await api.app.keys.verify(secret);
    const actual = {
      answer: answerOf(result),
      tenantId: result.auth?.tenantId,
      roles: result.auth?.roles.toSorted(),
    };
    compare(world, "standing", key, nameOf(model, key, instance), actual, () => expected);
  }
}

/** Checks whom every key, dead or alive, stands for on both instances. That also leaves both caches warm. */
export async function checkEveryKey(world) {
  const { model, system } = world;
  for (const key of model.keys) {
    const { id } = system.secrets.get(key);
    await (key.meter.hasLimits() ? checkLimitedKey : checkUnlimitedKey)(world, key);
    if (key.revokedBy && !key.isUnmarked && !key.isErased && !key.isSeenRevoked) {
      expect((await system.api.app.keys.get(id)).status, `the record of a key: ${key.revokedBy}`).toBe("revoked");
      key.isSeenRevoked = true;
    }
  }
}
