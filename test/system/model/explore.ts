import fc from "fast-check";
import { expect, test } from "vitest";
import { SECOND } from "../../support/app.js";
import { checkEveryKey, probe } from "./checks.js";
import { restart } from "./chores.js";
import { Model } from "./model.js";
import { runStep } from "./steps.js";
import { System, startInstances } from "./system.js";

const SHRINKING_MS = 60 * SECOND;
/** In a script, user 0 is an editor of both organizations, and each of the others owns one. */
const SCRIPT_ROLES = [
  ["editor", "editor"],
  ["owner", null],
  [null, "owner"],
];

export const cases = (kinds, outcomes) => kinds.flatMap((kind) => outcomes.map((outcome) => `${kind}: ${outcome}`));

function createTally() {
  const totals = { sequences: 0, steps: 0, checks: 0 };
  const met = new Set();
  const count =
    (total) =>
    (...names) => {
      totals[total]++;
      for (const name of names) met.add(name);
    };
  const meet = (name) => met.add(name);
  return { totals, met, meet, sequence: count("sequences"), step: count("steps"), check: count("checks") };
}

function stepName({ type, via }) {
  if (via) return `${type} by ${via}`;
  return ["create", "rotate", "resume"].includes(type) ? `${type} key` : type;
}

async function runAndCheck(world, step) {
  world.system.clock.advance(SECOND);
  world.model.nowMs += SECOND;
  const outcome = await runStep(world, step);
  if (outcome) world.tally.step(`${stepName(step)}: ${outcome}`);
  for (const each of step.probes ?? []) await probe(world, each);
  await checkEveryKey(world);
}

async function runSequence({ instances, tally, run }, { roles, opening, steps }) {
  const system = new System(instances);
  await system.populate(roles);
  const model = new Model(roles, system.clock.now());
  const world = { model, system, tally, moreSteps: run.steps };
  await run.prepare?.(world);
  for (const [index, step] of [...opening, ...steps].entries()) {
    await runAndCheck(world, step).catch((cause) => {
      throw new Error(`At step ${index}: ${JSON.stringify(step)}`, { cause });
    });
  }
  await restart(world);
  tally.sequence();
}

async function explore(title, run, seed, count) {
  const instances = await startInstances(run.app);
  const tally = createTally();
  let failedAtMs;

  async function property(sequence) {
    // Passing every later candidate ends the shrinking, with the smallest failure so far.
    if (performance.now() - failedAtMs > SHRINKING_MS) return;
    try {
      await runSequence({ instances, tally, run }, sequence);
    } catch (error) {
      failedAtMs ??= performance.now();
      throw error;
    } finally {
      for (const { logs } of instances) logs.length = 0;
    }
  }

  const examples = (run.scripts ?? []).map((steps) => [{ roles: SCRIPT_ROLES, opening: [], steps }]);
  const endOnFailure = process.env.MODEL_SHRINK === "0";
  const options = { seed, examples, numRuns: examples.length + count, unbiased: true, endOnFailure };
  await fc.assert(fc.asyncProperty(run.sequences, property), options);
  if (process.env.MODEL_SEQUENCES) console.info(`${title}, seed ${seed}: ${JSON.stringify(tally.totals)}`);
  expect(
    run.mustMeet.filter((name) => !tally.met.has(name)),
    "cases that the run never met",
  ).toEqual([]);
}

/**
 * Declares a test that runs `count` of the random `sequences`, and fails unless they meet each case in `mustMeet`.
 * Any `scripts`, which are fixed lists of steps, run first, so that meeting those cases takes no lucky `seed`.
 * A run may add to the `app` and to the kinds of `steps`, and `prepare(world)` for each sequence.
 */
export function testAgainstModel(title, run) {
  const seed = Number(process.env.MODEL_SEED ?? run.seed ?? 1);
  const count = Number(process.env.MODEL_SEQUENCES ?? run.count);
  test(title, { timeout: 2 * SHRINKING_MS + count * 10 * SECOND }, () => explore(title, run, seed, count));
}
