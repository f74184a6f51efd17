import type { Database, Sql, Stamp, Table, Transaction, Watch } from "../../../runtime/plugin-kit.js";

const ROW_ID = "imported_prefixes";
export const LONGEST_PREFIX = 64;
/** A token that begins so is taken for a session's. */
export const SESSION_PREFIX = "pylon_";

/** One row, so that the change feed has one subject to follow. */
export const PREFIXES_TABLE: Table = { name: "pylon_key_prefixes", columns: { prefixes: "text" } };
const TABLE = PREFIXES_TABLE.name;
export const PREFIXES_WATCH: Watch = { name: "watch_key_prefixes", table: TABLE, subject: "id", columns: ["prefixes"] };

export type Prefixes = ReadonlySet<string>;

export async function readPrefixes(db: Sql): Promise<Prefixes> {
  const row = await db.selectFrom(TABLE).select("prefixes").where("id", "=", ROW_ID).executeTakeFirst();
  return new Set(JSON.parse(String(row?.prefixes ?? "[]")) as string[]);
}

export async function registerPrefixes(tx: Transaction, added: string[]): Promise<void> {
  // Inserts are not watched, so the row starts empty and is then updated.
  await tx.sql
    .insertInto(TABLE)
    .values({ id: ROW_ID, prefixes: "[]" })
    .onConflict((conflict) => conflict.column("id").doNothing())
    .execute();
  const prefixes = JSON.stringify([...new Set([...(await readPrefixes(tx.sql)), ...added])]);
  await tx.sql.updateTable(TABLE).set({ prefixes }).where("id", "=", ROW_ID).execute();
}

export function startsWithAny(text: string, prefixes: Prefixes): boolean {
  const longest = prefixes.size === 0 ? -1 : Math.min(text.length - 1, LONGEST_PREFIX);
  for (let length = 0; length <= longest; length++) if (prefixes.has(text.slice(0, length))) return true;
  return false;
}

/** Gives the prefixes as of the call, and reads them again only after an import. */
export function followPrefixes({ changes, sql }: Database): () => Promise<Prefixes> {
  let known: (Stamp & { prefixes: Promise<Prefixes> }) | undefined;
  return async () => {
    if (changes.isTrusted) await changes.catchUp();
    if (!known || !changes.isCurrent(known)) {
      known = { tick: changes.tick, subjects: [ROW_ID], prefixes: readPrefixes(sql) };
      known.prefixes.catch(() => {
        known = undefined;
      });
    }
    return known.prefixes;
  };
}
