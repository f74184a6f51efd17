import { invalid, parseIso, toIso } from "../../../runtime/plugin-kit.js";

export const DEFAULT_PAGE = 100;

/** One page, newest first. */
export interface Page<Item> {
  items: Item[];
  /** Pass as `after` for the next page. Null on the last. */
  next: string | null;
}

/** `found` was read with one more than `limit`, to learn whether a page follows. */
export function toPage<Item extends { id: string }>(found: Item[], limit: number): Page<Item> {
  const items = found.slice(0, limit);
  return { items, next: found.length > limit ? (items.at(-1) as Item).id : null };
}

export function readTime(field: string, text: string): string {
  const epochMs = parseIso(text);
  if (epochMs === undefined) throw invalid(`"${field}" must be an ISO 8601 date, or a datetime with a zone.`);
  return toIso(epochMs);
}
