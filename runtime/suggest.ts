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

function wordsOf(name: string): string[] {
  return name.toLowerCase().split(/[-_.:/\s]+/);
}

function isPluralOf(word: string, singular: string): boolean {
  return [`${singular}s`, `${singular}es`, singular.replace(/y$/, "ies")].includes(word);
}

function swapsNeighbours(one: string, other: string): boolean {
  const at = [...one].findIndex((letter, position) => letter !== other[position]);
  return one.slice(0, at) + one.charAt(at + 1) + one.charAt(at) + one.slice(at + 2) === other;
}

/** Short words are often one letter from another, as "roles" is from "rules", and "v1" from "v2". */
function isTypo(one: string, other: string, shortestChanged: number): boolean {
  if (isPluralOf(one, other) || isPluralOf(other, one)) return true;
  const length = Math.max(one.length, other.length);
  if (length < 4 || one.replace(/\d/g, "") === other.replace(/\d/g, "")) return false;
  if (swapsNeighbours(one, other)) return true;
  return (
    one[0] === other[0] && distance(one, other) === 1 && (one.length !== other.length || length >= shortestChanged)
  );
}

/**
 * The candidate that a name was surely meant to be: it differs by case, punctuation, the order of its words, a plural
 * or one slip of a finger. That is stricter than `didYouMean`, as it is for names that may well be right.
 * With `isSuspect`, there is other reason to doubt the name, and a changed letter counts in a short word too.
 */
export function nearMiss(name: string, candidates: Iterable<string>, { isSuspect = false } = {}): string | undefined {
  if (name.length > LONGEST_COMPARED) return undefined;
  const words = wordsOf(name);
  return [...candidates].find((candidate) => {
    if (candidate === name) return false;
    const others = wordsOf(candidate);
    if (words.join("") === others.join("") || words.toSorted().join() === others.toSorted().join()) return true;
    if (words.length !== others.length) return false;
    return words.every((word, at) => word === others[at] || isTypo(word, others[at] as string, isSuspect ? 4 : 6));
  });
}
