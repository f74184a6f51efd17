import { action, createGate, mutation } from "../../../support/functions.js";
import { entity } from "../../../support/manifest.js";

const WRITERS = "auth.hasAnyRole('owner', 'editor')";
const ARGS = { work: { type: "any" } };

/** Where the action `slow` waits, while a step changes something. */
export const pause = { gate: createGate() };

const scheduleNext = (ctx, work) => ctx.scheduler.runAfter(work.delayMs, work.target, { work });

/** Leaves a `Trace` of who it ran as and what it could see, and goes on while the work has runs left. */
async function trace(ctx, { work }) {
  const { apiKey, orgRole } = ctx.auth;
  const files = (await ctx.db.list("File")).map(({ id }) => id).sort();
  await ctx.db.insert("Trace", { text: JSON.stringify({ label: work.label, keyId: apiKey?.id, orgRole, files }) });
  if (work.runs > 1) await scheduleNext(ctx, { ...work, runs: work.runs - 1 });
}

const internal = (definition) => ({ ...definition, internal: true });
const begin = () => mutation((ctx, { work }) => scheduleNext(ctx, work), ARGS);

/** `begin` and `slow` are for owners and editors, and `beginOpen` is for anyone. What they call has no policy. */
export const APP = {
  entities: [entity("Trace", { text: "string" })],
  policies: ["begin", "slow"].map((name) => ({ action: name, allow: WRITERS })),
  functions: {
    begin: begin(),
    beginOpen: begin(),
    slow: action(async (ctx, args) => {
      await pause.gate.wait();
      await ctx.runMutation("trace", args);
    }, ARGS),
    trace: internal(mutation(trace, ARGS)),
    relay: internal(action((ctx, args) => ctx.runMutation("trace", args), ARGS)),
  },
};
