import { allOf, type Condition, type Sql, type Transaction, toWhere } from "../../../runtime/plugin-kit.js";
import { type KeyRow, normalizeTimes } from "../rules/key-row.js";
import { ODD_DEADLINE } from "./conditions.js";
import { BLANK_ROW } from "./layout.js";

export type KeyQuery = ReturnType<KeyTable["query"]>;

/** Reads and writes key rows. */
export class KeyTable {
  /** The app's own fields under a unique index, emptied. A successor inherits the rest, and cannot share these. */
  readonly uninherited: Record<string, null>;

  constructor(
    readonly name: string,
    /** The fields under a unique index, where the app has added any to the table. */
    uniqueFields: readonly string[] = [],
  ) {
    const appFields = uniqueFields.filter((field) => field !== "id" && !Object.hasOwn(BLANK_ROW, field));
    this.uninherited = Object.fromEntries(appFields.map((field) => [field, null]));
  }

  // biome-ignore lint/nursery/useExplicitReturnType: Kysely's builder type is best left to inference.
  query(sql: Sql) {
    return sql.selectFrom(this.name).selectAll();
  }

  async select(sql: Sql, narrow: (query: KeyQuery) => KeyQuery): Promise<KeyRow[]> {
    return ((await narrow(this.query(sql)).execute()) as unknown as KeyRow[]).map(normalizeTimes);
  }

  async find(sql: Sql, column: "id" | "keyLookup", value: string): Promise<KeyRow | undefined> {
    return (await this.select(sql, (query) => query.where(column, "=", value)))[0];
  }

  async insert(tx: Transaction, row: KeyRow): Promise<void> {
    await tx.sql
      .insertInto(this.name)
      .values({ ...row })
      .execute();
  }

  /** Takes columns, never a row: saving a whole one could undo another request's change. */
  async update(tx: Transaction, ids: string[], changes: Partial<KeyRow>): Promise<void> {
    if (ids.length > 0) await tx.sql.updateTable(this.name).set(changes).where("id", "in", ids).execute();
  }

  /** Keys that get the same changes share a statement. */
  async updateEach(tx: Transaction, updates: [id: string, changes: Partial<KeyRow>][]): Promise<void> {
    const groups = new Map<string, { ids: string[]; changes: Partial<KeyRow> }>();
    for (const [id, changes] of updates) {
      const text = JSON.stringify(changes);
      const group = groups.get(text) ?? { ids: [], changes };
      group.ids.push(id);
      groups.set(text, group);
    }
    for (const { ids, changes } of groups.values()) await this.update(tx, ids, changes);
  }

  /** Rewrites these rows' odd deadlines in our own spelling, so that SQL can compare them. */
  async respellDeadlines(tx: Transaction, where: Condition): Promise<void> {
    if (where === false) return;
    const rows = await this.select(tx.sql, (query) => query.where(toWhere(allOf(where, ODD_DEADLINE))));
    await this.updateEach(
      tx,
      rows.map(({ id, expiresAt, idleUntil, graceEndsAt }) => [id, { expiresAt, idleUntil, graceEndsAt }]),
    );
  }
}
