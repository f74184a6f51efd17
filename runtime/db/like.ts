import { type Expression, type RawBuilder, sql } from "kysely";
import { foldCase, spellingsOf } from "../case-folding.js";
import { perDialect } from "./per-dialect.js";

/** Enough for a whole alphabet. Each costs a pass over the text, and a level of nesting. */
const MAX_REPLACEMENTS = 200;

/** A LIKE pattern for text that contains `part`, taken literally. */
export function containing(part: string): string {
  return `%${part.replace(/[\\%_]/g, "\\$&")}%`;
}

function lowerAscii(text: string): string {
  return text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

/** As bytes on Postgres, where a database in LATIN1 would refuse the ı that a search for "i" brings along. */
function letters(text: string): Expression<unknown> {
  const postgres = sql`(select convert_from(decode(${Buffer.from(text).toString("hex")}, 'hex'), 'SQL_ASCII'))`;
  return perDialect({ sqlite: sql`${text}`, postgres });
}

/**
 * LIKE without regard to case, in any script. `lower()` knows only ASCII on SQLite and under Postgres's "C" collation,
 * so the other spellings of the pattern's own letters are replaced one by one. That needs no extension or function.
 */
export function likeIgnoringCase(column: Expression<unknown>, pattern: string): RawBuilder<boolean> {
  const lowered = sql`lower(${column})`;
  const asTyped = sql<boolean>`${lowered} like ${lowerAscii(pattern)} escape '\\'`;
  const folded = foldCase(pattern);
  const spellings = [...new Set(spellingsOf(folded).map(lowerAscii))]
    .filter((spelling) => spelling !== foldCase(spelling))
    .slice(0, MAX_REPLACEMENTS)
    // A letter with its accents goes before the bare letter.
    .sort((one, other) => other.length - one.length);
  if (spellings.length === 0 && folded === lowerAscii(pattern)) return asTyped;
  const text = spellings.reduce(
    (inner, spelling) => sql`replace(${inner}, ${letters(spelling)}, ${letters(foldCase(spelling))})`,
    lowered,
  );
  // Most rows are ASCII, and have nothing to replace.
  const isAscii = perDialect({
    sqlite: sql`length(${column}) = length(cast(${column} as blob))`,
    postgres: sql`${column} !~ '[^[:ascii:]]'`,
  });
  return sql`case when ${isAscii} then ${lowered} like ${folded} escape '\\'
    else ${asTyped} or ${text} like ${folded} escape '\\' end`;
}
