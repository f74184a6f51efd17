// What the docs say a request gets. The model imports nothing from the product, so it shares no mistake with it.

export const INVALID = "401 INVALID_API_KEY";
export const NO_SCOPE = "403 INSUFFICIENT_SCOPE";
export const DENIED = "403 POLICY_DENIED";

/** Users and organizations are numbered. A File's policy ignores tenants, so only the key's own limit guards it. */
export const ROWS = [
  { entity: "Project", id: "project0", org: 0 },
  { entity: "Project", id: "project1", org: 1 },
  { entity: "File", id: "file0", org: 0 },
  { entity: "File", id: "file1", org: 1 },
  { entity: "File", id: "shared", org: null },
  { entity: "Note", id: "note0", org: null, author: 0 },
  { entity: "Note", id: "note1", org: null, author: 1 },
];
const VERBS = { get: "read", list: "read", create: "write", update: "write", delete: "delete" };
const rowsOf = (entity) => ROWS.filter((row) => row.entity === entity);
export const isWriter = ({ role }) => role === "owner" || role === "editor";

/** The policies of system.ts, by hand. `who` is `{ user, org, role, isAuditor }`. */
function policyAllows(who, verb, row) {
  if (row.entity === "File") return true;
  if (row.entity === "Note") return row.author === who.user || (verb === "read" && who.isAuditor);
  if (who.org === null || row.org !== who.org) return false;
  return { read: true, write: isWriter(who), delete: who.role === "owner" }[verb];
}

/** Whether a scope that is held allows all that the wanted one does. */
export function covers(held, wanted) {
  const [[heldName, heldRow], [wantedName, wantedRow]] = [held.split("@"), wanted.split("@")];
  if (heldRow !== undefined && heldRow !== wantedRow) return false;
  if (wantedName.startsWith("keys:")) return heldName === wantedName;
  const parts = wantedName.split(":");
  return heldName.split(":").every((part, index) => part === "*" || part === parts[index]);
}

export const holds = (scopes, wanted) => scopes.some((held) => covers(held, wanted));

export const scopeFor = ({ action, row, name }) =>
  action === "call" ? `fn:${name}` : `entity:${row.entity}:${VERBS[action]}`;

/** Whether the policy could pass for some row or input. */
function couldPass(who, { action, row, name }) {
  if (action === "call") return name !== "deploy" || isWriter(who);
  return policyAllows(who, VERBS[action], { entity: row.entity, org: who.org, author: who.user });
}

const refused = (reason, answer) => ({ reason, answer });
const allowed = (rows = undefined) => ({ reason: "allowed", answer: "ok", ids: rows?.map(({ id }) => id).sort() });

/** Gives `{ reason, answer, ids? }` for a live key's `scopes`, or for a session if there are none. */
export function decide(who, request, scopes = undefined) {
  const { action, row, name } = request;
  const scope = scopeFor(request);
  const inScope = ({ id }) => !scopes || holds(scopes, `${scope}@${id}`);
  const inTenant = ({ org }) => !scopes || org === null || org === who.org;

  if (action === "call") {
    if (scopes && !holds(scopes, scope)) return refused("scope", NO_SCOPE);
    if (!couldPass(who, request)) return refused("policy", DENIED);
    return allowed(name === "listFiles" ? rowsOf("File").filter(inTenant) : undefined);
  }
  if (action === "list") {
    const rows = rowsOf(row.entity).filter(inScope);
    if (rows.length === 0) return refused("scope", NO_SCOPE);
    if (!couldPass(who, request)) return refused("policy", DENIED);
    return allowed(rows.filter((each) => inTenant(each) && policyAllows(who, "read", each)));
  }
  if (!inScope(row)) return refused("scope", NO_SCOPE);
  if (!policyAllows(who, VERBS[action], row)) return refused("policy", DENIED);
  return inTenant(row) ? allowed() : refused("tenant", DENIED);
}

/** The same for `keys.verify`, which sees no row. */
export function decideWithoutRow(who, request, scopes) {
  if (!holds(scopes, scopeFor(request))) return refused("scope", NO_SCOPE);
  return couldPass(who, request) ? allowed() : refused("policy", DENIED);
}
