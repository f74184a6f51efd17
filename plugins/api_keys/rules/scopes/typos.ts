// Names in the config that are legal, but so near to another that they cannot guard what they were meant to.
import { nearMiss } from "../../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../../schema/generated/keys-config.js";
import type { CustomScopes } from "./grants.js";

export function unguardedTwin(guarded: string, twin: string): string {
  return `api_keys: custom_scopes has "${guarded}", and what it says does not hold for the scope "${twin}". If they are one scope, spell them alike.`;
}

/** `listed` is the `scopes` of `createKeys`, which the config's `custom_scopes` should be among. */
export function scopeTypos(
  { custom, described }: { custom: CustomScopes; described: ReadonlyMap<string, string> },
  listed?: readonly string[],
): string[] {
  return [...custom.declared].flatMap(([name, entry]) => {
    const isSuspect = listed !== undefined && !listed.includes(name);
    if (!entry.roles && !isSuspect) return [];
    const unguarded = [...described.keys()].filter((other) => {
      const { roles, description } = custom.declared.get(other) ?? {};
      const isDescribedApart = description && entry.description && description !== entry.description;
      return !roles && !isDescribedApart;
    });
    const twin = nearMiss(name, isSuspect ? unguarded.filter((other) => listed.includes(other)) : unguarded, {
      isSuspect,
    });
    return twin === undefined ? [] : `${unguardedTwin(name, twin)} If not, give each its own description.`;
  });
}

/** App-wide roles are declared nowhere, so a role is doubted only for being near to one that is known or also named. */
export function roleTypos(
  { create_roles = [], custom_scopes = {} }: KeysConfig,
  orgRoles: readonly string[],
): string[] {
  const lists = new Map([
    ["create_roles", create_roles],
    ...Object.entries(custom_scopes).map(([name, { roles = [] }]) => [`custom_scopes."${name}".roles`, roles] as const),
  ]);
  const known = new Set(orgRoles);
  return [...lists].flatMap(([option, roles]) => {
    // Two spellings in one list are both meant.
    const others = [...known].filter((role) => !roles.includes(role));
    return roles.flatMap((role) => {
      if (known.has(role)) return [];
      const meant = nearMiss(role, others);
      if (meant === undefined) known.add(role);
      return meant === undefined
        ? []
        : `api_keys: ${option} has "${role}", which someone with the role "${meant}" does not hold. If they are one role, spell them alike.`;
    });
  });
}
