import type { Caller } from "../auth/caller.js";
import { combineRoles, parseStringList } from "../auth/context.js";
import { type Denial, denial } from "../errors.js";
import type { Host } from "../plugin.js";
import { checkCallable, policyDenied } from "./callable.js";

const LARGEST_UNREAD_INPUT_BYTES = 1024;
const NO_CALLABLE_ENTRY = denial(
  "POLICY_DENIED",
  "The caller may no longer call any function that could have scheduled it.",
);
const LOST_ROLE = denial("POLICY_DENIED", "The function that began it is gone, and the caller has lost a role since.");

/** What a credential such as a JWT said of its user, beyond what the database holds. It cannot be read again later. */
interface Claims {
  appRoles: readonly string[];
  /** Plugins' fields of the auth context. */
  fields: Record<string, unknown>;
}

/** The request that began a piece of work. Whatever that work goes on to call or schedule rests on its authority. */
export interface EntryCall {
  name: string;
  input: Record<string, unknown>;
  /** Set once it has been stored. */
  claims?: Claims;
  /** The caller's roles then. They stand in for the function's rules, if a deploy has removed or renamed it. */
  roles?: readonly string[];
}

/** For work whose entry call is not known. It was to one of these functions, so the caller must keep them all. */
export interface PossibleEntries {
  oneOf: string[];
}

export type Entry = EntryCall | PossibleEntries;

function checkMayCall(host: Host, caller: Caller, name: string): Denial | undefined {
  return caller.delegation?.check?.({ scope: `fn:${name}` }) ?? checkCallable(host, caller, name);
}

function withClaims(caller: Caller, claims: Claims | undefined): Caller {
  if (!claims) return caller;
  const appRoles = [...new Set([...caller.appRoles, ...claims.appRoles])];
  const auth = { ...caller.auth, ...claims.fields, roles: combineRoles(caller.auth.orgRole, appRoles) };
  return { ...caller, auth, appRoles };
}

/** Whether the caller could make this call now: by its scope, its function's `auth`, and its policy. */
export function checkEntryCall(host: Host, current: Caller, entry: EntryCall): Denial | undefined {
  const { name, input, claims, roles = [] } = entry;
  const caller = withClaims(current, claims);
  if (!host.functions.has(name) && roles.some((role) => !caller.auth.roles.includes(role))) return LOST_ROLE;
  const refusal = checkMayCall(host, caller, name);
  return refusal ?? (host.policies.allowsCall(caller, name, input) ? undefined : policyDenied(name));
}

function schedulingFunctions({ functions }: Host): string[] {
  return [...functions].filter(([, { internal, type }]) => !internal && type !== "query").map(([name]) => name);
}

export function possibleEntriesOf(host: Host, caller: Caller): PossibleEntries {
  return { oneOf: schedulingFunctions(host).filter((name) => !checkMayCall(host, caller, name)) };
}

export function checkEntry(host: Host, caller: Caller, entry: Entry): Denial | undefined {
  if (!("oneOf" in entry)) return checkEntryCall(host, caller, entry);
  if (entry.oneOf.length === 0 && schedulingFunctions(host).length > 0) return NO_CALLABLE_ENTRY;
  return entry.oneOf.map((name) => checkMayCall(host, caller, name)).find(Boolean);
}

async function claimsOf({ users }: Host, { auth, appRoles, session, delegation }: Caller): Promise<Claims> {
  const { userId, isAdmin, isGuest, roles, orgRole, tenantId, ...fields } = auth;
  if (session || delegation || userId === null) return { appRoles: [], fields: {} };
  const stored = parseStringList((await users.get(userId))?.roles);
  return { appRoles: appRoles.filter((role) => !stored.includes(role)), fields };
}

/** Every call of a chain carries a copy, so a large value that no rule reads is kept only as "something". */
export async function toStoredEntry(host: Host, caller: Caller, entry: Entry): Promise<Entry> {
  if ("oneOf" in entry || entry.claims) return entry;
  const rules = host.policies.rules({ action: entry.name });
  const input = Object.entries(entry.input).map(([field, value]) => {
    const isSmall = Buffer.byteLength(JSON.stringify(value) ?? "") <= LARGEST_UNREAD_INPUT_BYTES;
    return [field, isSmall || rules.some(({ source }) => source.includes(field)) ? value : {}];
  });
  return {
    name: entry.name,
    input: Object.fromEntries(input),
    claims: await claimsOf(host, caller),
    roles: caller.auth.roles,
  };
}
