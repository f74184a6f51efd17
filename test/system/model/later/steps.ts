import { expect } from "vitest";
import { SECOND } from "../../../support/app.js";
import { createGate } from "../../../support/functions.js";
import { expectAnswer } from "../checks.js";
import { selfRotate } from "../self-rotation.js";
import { onKey, runStep } from "../steps.js";
import { pause } from "./app.js";
import { entryRefusal, resume, viewOf } from "./rules.js";

/** `model.calls` holds the scheduled calls that wait. Those of an earlier sequence are removed. */
export async function prepare({ model, system }) {
  model.calls = [];
  model.begunCount = 0;
  await system.sql("DELETE FROM pylon_jobs WHERE kind = 'function'");
  await system.sql('DELETE FROM "Trace"');
}

/** Exactly these runs, each `{ label, key }`, must have written since the last look. */
async function expectTraces({ model, system }, runs) {
  const rows = await system.sql('DELETE FROM "Trace" RETURNING "text"');
  const actual = rows.map(({ text }) => JSON.parse(text)).sort((a, b) => a.label - b.label);
  const expected = runs.map(({ label, key }) => ({ label, keyId: system.secrets.get(key).id, ...viewOf(model, key) }));
  expect(actual, "the runs that wrote").toEqual(expected);
}

/** The request that begins a piece of work spends, and nothing after it does. */
const admit = (model, key, name) => model.admit(key, `fn:${name}`) ?? entryRefusal(model, key, name);

const schedule = onKey(async ({ world, model, key, instance, name, target, runs, delaySeconds }) => {
  const work = { label: model.begunCount++, target, runs, delayMs: delaySeconds * SECOND };
  const refusal = admit(model, key, name);
  expectAnswer(await world.system.clientOf(key, instance).post(`/api/fn/${name}`, { work }), refusal);
  world.tally.check(`scheduling: ${refusal?.reason ?? "allowed"}`);
  if (refusal) return "refused";
  const { role } = model.identityOf(key);
  model.calls.push({ ...work, name, begunBy: key, firstRole: role, ran: 0, dueAtMs: model.nowMs + work.delayMs });
  return "accepted";
});

function noteRun({ model, tally }, call, { key, reason }) {
  const outcome = key ? "allowed" : "dropped";
  tally.check(`scheduled call: ${reason ?? outcome}`, `scheduled ${call.target}: ${outcome}`);
  if (call.ran > 0) tally.meet(`later in a chain: ${reason ?? outcome}`);
  if (!key) return;
  if (key !== call.begunBy)
    tally.meet(`scheduled call: as a successor that ${key.isSelfMade ? "a key" : "a person"} made`);
  if (model.identityOf(key).role !== call.firstRole) tally.meet("scheduled call: with a new role");
  if (key.meter.left(model.nowMs).quota === 0) tally.meet("scheduled call: with no quota left");
}

/** Both instances look for due calls at once. Each must run once, or be dropped for good. */
async function runJobs(world) {
  const { model, system } = world;
  const runs = [];
  for (const call of model.calls.filter(({ dueAtMs }) => dueAtMs <= model.nowMs)) {
    const verdict = resume(model, call);
    noteRun(world, call, verdict);
    if (verdict.key) runs.push({ label: call.label, key: verdict.key });
    call.dueAtMs = verdict.key && ++call.ran < call.runs ? model.nowMs + call.delayMs : Infinity;
  }
  await Promise.all(system.instances.map(({ app }) => app.runJobs()));
  await expectTraces(world, runs);
  return "accepted";
}

/** An action begins, something changes, and the action then calls a mutation. It does not pass to a successor. */
const interruptAction = onKey(async ({ world, model, key, instance, change }) => {
  const work = { label: model.begunCount++, runs: 1 };
  const gate = createGate();
  pause.gate = gate;
  const atStart = admit(model, key, "slow");
  const pending = world.system.clientOf(key, instance).post("/api/fn/slow", { work });
  try {
    const hasBegun = await Promise.race([gate.reached.then(() => true), pending.then(() => false)]);
    expect(hasBegun, `whether the action began: ${atStart?.reason ?? "allowed"}`).toBe(!atStart);
    if (hasBegun) await runStep(world, { key: model.keys.indexOf(key), ...change });
  } finally {
    gate.open();
  }
  const refusal = atStart ?? entryRefusal(model, key, "slow");
  expectAnswer(await pending, refusal);
  await expectTraces(world, refusal ? [] : [{ label: work.label, key }]);
  if (atStart) return "refused";
  world.tally.check(`action's mutation: ${refusal?.reason ?? "allowed"}`);
  return "accepted";
});

export const STEPS = { schedule, runJobs, interruptAction, selfRotate };
