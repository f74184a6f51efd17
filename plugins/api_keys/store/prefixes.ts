import type { CacheStamp, Database, Sql, Table, Transaction, Watch } from "../../../runtime/plugin-kit.js";
import type { Prefixes } from "../rules/imported-prefixes.js";

const ROW_ID = "imported_prefixes";

/** One row, so that the change feed has one subject to follow. */
export const PREFIXES_TABLE: Table = { name: "pylon_key_prefixes", columns: { prefixes: "text" } };
const TABLE = PREFIXES_TABLE.name;
export const PREFIXES_WATCH: Watch = { name: "watch_key_prefixes", table: TABLE, subject: "id", columns: ["prefixes"] };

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

/** Gives the prefixes as of the call, and reads them again only after an import. */
export function followPrefixes({ changes, sql }: Database): () => Promise<Prefixes> {
  let known: (CacheStamp & { prefixes: Promise<Prefixes> }) | undefined;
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
