import { expect } from "vitest";
import { onKey } from "../steps.js";
import { ABSENT, ENTITIES } from "./rules.js";
import { expectTable, send, userId, valuesOf } from "./tables.js";

// A step names a row by whose it is to the key, so that it means the same whichever key it gets.

const NO_SUCH_ROW = "no-such-row";

/** Counts round the rows that are so. If there is none, the id names a missing row. */
function pickId({ rows }, key, entity, whose, nth = 0) {
  const matching = rows.of(entity).filter((row) => rows.whose(key, row) === whose);
  return matching[nth % matching.length]?.id ?? NO_SUCH_ROW;
}

/** The fields that a write names: only those that the step gives and the entity has. */
function fieldsOf({ world, model, key, entity, orgId, parent, assignee, nth }) {
  const kind = ENTITIES[entity];
  const fields = { text: String(model.nowMs) };
  if (kind.hasOrg && orgId) fields.org = { own: key.org, foreign: key.org === 0 ? 1 : 0, null: null }[orgId];
  if (kind.parent && parent) fields.parent = pickId(world, key, kind.parent, parent, nth);
  if (kind.hasAssignee && assignee !== undefined) fields.assignee = assignee;
  return fields;
}

/** Other runs try dead keys, so here one is passed over. */
const onLiveKey = (run) =>
  onKey((step) => {
    const { world, model, key, through, instance } = step;
    if (model.obstacles(key).length > 0) return undefined;
    return run({ ...step, use: (...call) => send(world.system.clientOf(key, instance), through, ...call) });
  });

/** With several grounds for a refusal, any of their answers will do. Returns whether the request was allowed. */
function judge({ world, through, type, entity }, { answer }, against, allowedAs) {
  const reasons = against.map(({ reason }) => reason);
  const answers = against.length > 0 ? against.map((each) => each.answer) : ["ok"];
  expect(answers, `${type} ${entity} through ${through}: ${reasons.join() || "allowed"}`).toContain(answer);
  const met = against.length === 0 ? allowedAs : against.length === 1 ? reasons : [];
  world.tally.check(...met.map((name) => `${type} ${entity} through ${through}: ${name}`));
  return against.length === 0;
}

/** A refused reference must read just as one to a missing row does, or it would tell that the row exists. */
async function expectNothingTold({ use, type, entity }, { id, values }, { error }, against) {
  if (against.length !== 1 || !["foreign parent", "unseen user"].includes(against[0].reason)) return;
  const field = against[0].reason === "unseen user" ? "assigneeId" : "parentId";
  const missing = await use(type, entity, { id, values: { ...values, [field]: NO_SUCH_ROW } });
  expect(JSON.stringify(error).replaceAll(values[field], NO_SUCH_ROW)).toBe(JSON.stringify(missing.error));
}

/** Gives a step its stored row, and what stands against reaching it. */
const onRow = (run) =>
  onLiveKey((step) => {
    const { world, key, entity, whose, nth, through } = step;
    const id = pickId(world, key, entity, whose, nth);
    const row = world.rows.find(id);
    const unreachable = world.rows.againstReaching(key, row, through);
    return run({ ...step, rows: world.rows, id, row, unreachable, whose: world.rows.whose(key, row) });
  });

async function finishWrite({ world, entity }, isAllowed) {
  await expectTable(world, entity);
  return isAllowed ? "accepted" : "refused";
}

const get = onRow(async (step) => {
  const { use, entity, id, unreachable, whose } = step;
  return judge(step, await use("get", entity, { id }), unreachable, [whose]) ? "accepted" : "refused";
});

const list = onLiveKey(async (step) => {
  const { world, key, use, entity } = step;
  const actual = await use("list", entity);
  const all = world.rows.of(entity);
  judge(
    step,
    actual,
    [],
    all.map((row) => world.rows.whose(key, row)),
  );
  const idsOf = (rows) => rows.map(({ id }) => id).sort();
  expect(idsOf(actual.result), `a list of ${entity}`).toEqual(idsOf(all.filter((row) => world.rows.reaches(key, row))));
  return "accepted";
});

const insert = onLiveKey(async (step) => {
  const { world, key, use, entity, orgId = "omitted" } = step;
  const fields = fieldsOf(step);
  const row = world.rows.draft(key, entity, fields);
  const against = world.rows.againstInsert(key, row);
  const request = { values: valuesOf(world.system, entity, fields) };
  const actual = await use("insert", entity, request);
  const whose = world.rows.whose(key, row);
  const isAllowed = judge(step, actual, against, [whose, ...(whose === "own" ? [`${orgId} orgId`] : [])]);
  if (isAllowed) world.rows.all.push({ ...row, id: actual.result });
  await expectNothingTold(step, request, actual, against);
  return finishWrite(step, isAllowed);
});

const update = onRow(async (step) => {
  const { world, rows, key, use, entity, id, row, unreachable, whose } = step;
  const fields = fieldsOf(step);
  const against = unreachable.length > 0 ? unreachable : rows.againstUpdate(key, row, { ...row, ...fields });
  const request = { id, values: valuesOf(world.system, entity, fields) };
  const actual = await use("update", entity, request);
  const isMoved = fields.parent !== undefined && fields.parent !== row?.parent;
  const isAllowed = judge(step, actual, against, [whose, ...(isMoved ? ["new parent"] : [])]);
  if (isAllowed) Object.assign(row, fields);
  await expectNothingTold(step, request, actual, against);
  return finishWrite(step, isAllowed);
});

const remove = onRow(async (step) => {
  const { rows, use, entity, id, row, unreachable, whose } = step;
  const isAllowed = judge(step, await use("delete", entity, { id }), unreachable, [whose]);
  if (isAllowed) rows.all = rows.all.filter((each) => each !== row);
  return finishWrite(step, isAllowed);
});

/** The operator gives a `Doc` to another organization, or to none, and all beneath it goes along. */
async function moveDoc({ system, rows }, { nth = 0, org }) {
  const doc = rows.of("Doc").at(nth % rows.of("Doc").length);
  if (!doc) return undefined;
  doc.org = org;
  await system.sql('UPDATE "Doc" SET "orgId" = ? WHERE "id" = ?', [system.orgId(org), doc.id]);
  return "accepted";
}

/** A function lists the users, and reads and renames one. */
const useUsers = onKey(async ({ world: { system, rows, tally }, model, key, instance, user }) => {
  if (model.obstacles(key).length > 0) return undefined;
  const use = (method, request) => send(system.clientOf(key, instance), "db", method, "User", request);
  const seen = [0, 1, 2].filter((each) => rows.seesUser(key, each)).map((each) => userId(system, each));
  if (key.org !== null) seen.push(system.founder.id);
  expect((await use("list")).result.map(({ id }) => id).sort(), "the users that a function lists").toEqual(seen.sort());

  const [id, displayName, isSeen] = [userId(system, user), String(model.nowMs), rows.seesUser(key, user)];
  const answers = [await use("get", { id }), await use("update", { id, values: { displayName } })];
  expect(
    answers.map(({ answer }) => answer),
    `user ${user}`,
  ).toEqual(Array(2).fill(isSeen ? "ok" : ABSENT));
  const renamed = await system.sql('SELECT "id" FROM "User" WHERE "displayName" = ?', [displayName]);
  expect(renamed, "the users who were renamed").toEqual(isSeen ? [{ id }] : []);
  tally.check(`user, to a key of ${key.org === null ? "no" : "an"} organization: ${isSeen ? "seen" : "unseen"}`);
  return "accepted";
});

export const STEPS = { get, list, insert, update, delete: remove, moveDoc, useUsers };
