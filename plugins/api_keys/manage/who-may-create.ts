import { BUILT_IN_ORG_ROLES, OWNER } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { Needs } from "./dependencies.js";

export function mayCreateKeys({ create_roles }: KeysConfig, roles: readonly string[]): boolean {
  return create_roles?.some((role) => roles.includes(role)) ?? true;
}

/** The roles that an owner or admin may give a service key. With any role, they could make a key that outranks them. */
export function serviceRoles({ config, owners }: Needs<"config" | "owners">): string[] {
  return (config.service_roles ?? owners.orgRoles ?? BUILT_IN_ORG_ROLES).filter((role) => role !== OWNER);
}
