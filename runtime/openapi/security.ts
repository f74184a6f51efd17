import type { Endpoint } from "./endpoint.js";

type Requirement = Record<string, string[]>;

export const HOST_SCHEMES = {
  session: { type: "http", scheme: "bearer", description: "The token that signing in gives." },
  adminToken: { type: "http", scheme: "bearer", description: "PYLON_ADMIN_TOKEN." },
};

const NOBODY: Requirement = {};
const SESSION: Requirement = { session: [] };
const ADMIN: Requirement = { adminToken: [] };

/** The credentials that an endpoint takes, any one of which will do. `delegated` names the plugins' schemes. */
export function securityOf(
  { access, credentials, params }: Endpoint,
  pathParams: string[],
  delegated: string[],
): Requirement[] {
  if (access === "admin") return [ADMIN];
  if (access === "open") return [];
  if (access === "session") return [SESSION];
  if (access === "user") return [SESSION, ADMIN];
  if (access === "visitor") return [NOBODY, SESSION, ADMIN];
  const placeholders = Object.fromEntries(pathParams.map((name) => [name, `{${name}}`]));
  const scopes = access === "anyone" ? [] : [access.demand({ ...placeholders, ...params }).scope];
  const byKind = { delegated: delegated.map((scheme) => ({ [scheme]: scopes })), session: [SESSION], admin: [ADMIN] };
  return credentials?.flatMap((kind) => byKind[kind]) ?? [...Object.values(byKind).flat(), NOBODY];
}
