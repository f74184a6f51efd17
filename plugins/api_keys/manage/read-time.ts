import { invalid, parseIso, toIso } from "../../../runtime/plugin-kit.js";

export function readTime(field: string, text: string): string {
  const epochMs = parseIso(text);
  if (epochMs === undefined) throw invalid(`"${field}" must be an ISO 8601 date, or a datetime with a zone.`);
  return toIso(epochMs);
}
