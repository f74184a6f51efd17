export const LONGEST_PREFIX = 64;

/** A token that begins so is taken for a session's. */
export const SESSION_PREFIX = "pylon_";

/** What imported keys begin with. Other text that is not in our format costs no lookup. */
export type Prefixes = ReadonlySet<string>;

export function startsWithAny(text: string, prefixes: Prefixes): boolean {
  const longest = prefixes.size === 0 ? -1 : Math.min(text.length - 1, LONGEST_PREFIX);
  for (let length = 0; length <= longest; length++) if (prefixes.has(text.slice(0, length))) return true;
  return false;
}
