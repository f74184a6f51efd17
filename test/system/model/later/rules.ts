import { DENIED, isWriter, ROWS } from "../rules.js";

// What docs/host/functions.md says of work that goes on after its request.

/** Why `key` could not call the function now, or nothing if it could. It spends nothing. */
export function entryRefusal(model, key, name) {
  const isAllowed = name === "beginOpen" || isWriter(model.identityOf(key));
  return model.refusal(key, `fn:${name}`) ?? (isAllowed ? undefined : { reason: "policy", answers: [DENIED] });
}

/** Gives `{ key }`, which a scheduled call now runs as, or the `{ reason }` for which it is dropped. */
export function resume(model, { begunBy, name }) {
  const line = model.withSuccessors(begunBy);
  const key = line.at(-1);
  if (line.some(({ isLeaked }) => isLeaked)) return { reason: key.isLeaked ? "leaked" : "leaked, and since replaced" };
  if (!model.isDead(begunBy) && begunBy.pauses.length > 0) return { reason: "paused" };
  return entryRefusal(model, key, name) ?? { key };
}

/** What a run as `key` must see. */
export function viewOf(model, key) {
  const files = ROWS.filter(({ entity, org }) => entity === "File" && (org === null || org === key.org));
  return { orgRole: model.identityOf(key).role, files: files.map(({ id }) => id).sort() };
}
