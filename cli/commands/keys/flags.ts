import { parseExpiry } from "./flag-parsers.js";

export const KEY_ARGUMENT = ["<id>", "the key's id, or - to read the key itself from standard input"] as const;
export const EXPIRES_FLAG = [
  "--expires <when>",
  "a date, a datetime with a zone, a duration such as 30d, or never",
  parseExpiry,
] as const;
export const REASON_FLAG = ["--reason <text>", "why, for the audit trail"] as const;
