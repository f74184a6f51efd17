import { distance } from "fastest-levenshtein";

const LONGEST_COMPARED = 200;

/** ` Did you mean "x"?` for the candidate nearest to a mistyped word, or an empty string when none is near. */
export function didYouMean(typed: string, candidates: Iterable<string>): string {
  if (typed.length > LONGEST_COMPARED) return "";
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of candidates) {
    const edits = distance(typed.toLowerCase(), candidate.toLowerCase());
    if (edits < bestDistance) [best, bestDistance] = [candidate, edits];
  }
  return best === undefined ? "" : ` Did you mean "${best}"?`;
}
