import { ok, SECOND, startTeam } from "../../support/app.js";
import { action, mutation } from "../../support/functions.js";
import { manifest } from "../../support/manifest.js";

export const TEXT = { text: { type: "string" } };
export const EDITORS = "auth.hasAnyRole('owner', 'editor')";
export const internal = (definition) => ({ ...definition, internal: true });

const again = (ctx, args) => ctx.scheduler.runAfter(SECOND, "tick", args);

/** `begin` starts a chain through an action and a mutation. From then on `tick` writes a notice every second. */
export const chain = {
  begin: action((ctx, args) => ctx.runMutation("plan", args), TEXT),
  plan: internal(mutation(again, TEXT)),
  tick: internal(
    mutation(async (ctx, args) => {
      await ctx.db.insert("Notice", { text: JSON.stringify([args.text, ctx.auth.apiKey?.id ?? ctx.auth.orgRole]) });
      await again(ctx, args);
    }, TEXT),
  ),
  cancel: mutation((ctx, { text }) => ctx.scheduler.cancel(text), TEXT),
};

export const guarded = (allow, sections = {}) => manifest({ policies: [{ action: "begin", allow }], ...sections });

/** A team with `chain`. `tick()` lets a second pass, and gives who each chain that ran in it ran as, by its text. */
export async function startChains(options = {}) {
  const team = await startTeam({ functions: chain, manifest: guarded(EDITORS), ...options });
  const { api, owner, orgId } = team;
  async function tick(advanceMs = SECOND) {
    await api.database.sql('DELETE FROM "Notice"');
    api.clock.advance(advanceMs);
    await api.app.runJobs();
    return Object.fromEntries(
      (await api.database.sql('SELECT text FROM "Notice"')).map(({ text }) => JSON.parse(text)),
    );
  }
  return {
    ...team,
    tick,
    begin: (caller, text) => ok(caller.post("/api/fn/begin", { text })),
    demote: (user) => ok(owner.put(`/api/auth/orgs/${orgId}/members/${user.id}`, { role: "viewer" })),
    remove: (user) => ok(owner.delete(`/api/auth/orgs/${orgId}/members/${user.id}`)),
    waiting: () => api.database.sql("SELECT id, payload FROM pylon_jobs WHERE kind = 'function'"),
    dropCodes: () =>
      api.logs.flatMap((line) => (line.includes("dropped a scheduled call") ? [JSON.parse(line).code] : [])).sort(),
  };
}
