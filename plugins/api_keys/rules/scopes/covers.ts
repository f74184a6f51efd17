// The dashboard bundles this file too, so it imports nothing.

/** Whether everything that `wanted` names is named by `pattern`. A last `*` stands for the rest, any other for one part. */
export function covers(pattern: string, wanted: string): boolean {
  if (pattern === wanted) return true;
  // A wildcard must never turn into power over keys.
  if (!pattern.includes("*") || wanted.startsWith("keys:")) return false;
  const patternParts = pattern.split(":");
  const wantedParts = wanted.split(":");
  const isOpenEnded = patternParts.at(-1) === "*";
  if (isOpenEnded ? wantedParts.length < patternParts.length : wantedParts.length !== patternParts.length) return false;
  return patternParts.every((part, position) => part === "*" || part === wantedParts[position]);
}
