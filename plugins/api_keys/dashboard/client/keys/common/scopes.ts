import type { ScopeInfo } from "../../../../../../schema/generated/keys.js";
import { covers } from "../../../../rules/scopes/covers.js";

export const VERBS = ["read", "write", "delete"] as const;
export const EVERYTHING = "*";

export interface ScopeGroups {
  /** Entity names: `*` if it is on offer, the app's own, then the built-in ones. */
  entities: string[];
  functions: ScopeInfo[];
  custom: ScopeInfo[];
  special: ScopeInfo[];
}

export function isBuiltIn(entity: string): boolean {
  return ["User", "Org", "OrgMember", "OrgInvite"].includes(entity);
}

export function groupScopes(offered: ScopeInfo[]): ScopeGroups {
  const wildcardFirst = (a: string, b: string): number => Number(b.endsWith("*")) - Number(a.endsWith("*"));
  const matching = (pattern: RegExp): ScopeInfo[] => offered.filter(({ scope }) => pattern.test(scope));
  const names = matching(/^entity:[^:]+:(read|write|delete)$/).map(({ scope }) => scope.split(":")[1] as string);
  return {
    entities: [...new Set(names)].sort((a, b) => wildcardFirst(a, b) || Number(isBuiltIn(a)) - Number(isBuiltIn(b))),
    functions: matching(/^fn:/).sort((a, b) => wildcardFirst(a.scope, b.scope)),
    custom: matching(/^(?!entity:[^:]+:(read|write|delete|\*)$|fn:|keys:|\*$)/),
    special: matching(/^(keys:|\*$)/),
  };
}

/** `<scope>@<id>` without the row. */
export function withoutRow(scope: string): string {
  return scope.replace(/@.*/, "");
}

/** Whether `@<id>` may follow it: one verb of one entity, or a custom scope. */
export function takesRow(scope: string): boolean {
  return !/\*|^(fn|keys):/.test(scope);
}

/** Whether one of `scopes` is `wanted` or covers it. */
export function holds(scopes: readonly string[], wanted: string): boolean {
  return scopes.some((held) => held === wanted || (!held.includes("@") && covers(held, withoutRow(wanted))));
}

/**
 * Ticks or unticks one scope. Unticking a scope that a wildcard covers trades the wildcard for all else on offer
 * beneath it, so that every box can be cleared on its own.
 */
export function toggleScope(chosen: readonly string[], scope: string, offered: readonly string[]): string[] {
  if (!holds(chosen, scope)) return [...chosen.filter((held) => !holds([scope], held)), scope];
  const lost = chosen.filter((held) => holds([held], scope));
  const isSpared = (other: string): boolean => holds(lost, other) && !holds([other], scope) && !holds([scope], other);
  // The picker has no box for these, so they would be chosen unseen.
  const hasBox = (other: string): boolean => !/^entity:(.*:)?\*$/.test(other);
  const spared = offered.filter((other) => hasBox(other) && isSpared(other));
  const kept = chosen.filter((held) => !lost.includes(held));
  return [...kept, ...withoutCovered(spared).filter((other) => !holds(kept, other))];
}

/** Adds the scope on one row. The same scope on every row goes, or the limit would mean nothing. */
export function limitToRow(chosen: readonly string[], scope: string, id: string, offered: readonly string[]): string[] {
  const others = holds(chosen, scope) ? toggleScope(chosen, scope, offered) : chosen;
  return [...new Set([...others, `${scope}@${id}`])];
}

function withoutCovered(scopes: string[]): string[] {
  const unique = [...new Set(scopes)];
  return unique.filter((scope) => !unique.some((other) => other !== scope && holds([other], scope)));
}
