import {
  newId,
  parseStringList,
  type Sql,
  type Table,
  type Transaction,
  type Watch,
} from "../../../runtime/plugin-kit.js";

/** The `orgId` of the row whose roles count everywhere. A unique index would not hold for null. */
export const EVERYWHERE = "";

/** What the operator has said of each user, and of each membership. */
export const OWNERS_TABLE: Table = {
  name: "pylon_key_owners",
  columns: { userId: "text", orgId: "text", roles: "text", orgRole: "text" },
  indexes: [{ fields: ["userId", "orgId"], unique: true }, { fields: ["orgId"] }],
};
const TABLE = OWNERS_TABLE.name;

export const OWNERS_WATCH: Watch = {
  name: "watch_key_owners",
  table: TABLE,
  subject: "userId",
  columns: Object.keys(OWNERS_TABLE.columns),
};

/** A user outside any organization, or in one. */
export interface OwnerIds {
  userId: string;
  orgId: string | null;
}

export interface StoredRoles {
  roles: string[];
  orgRole: string | null;
}

/** One row: the roles that count everywhere, or those of one membership. */
export async function readRoles(sql: Sql, { userId, orgId }: OwnerIds): Promise<StoredRoles | undefined> {
  const row = await sql
    .selectFrom(TABLE)
    .select(["roles", "orgRole"])
    .where("userId", "=", userId)
    .where("orgId", "=", orgId ?? EVERYWHERE)
    .executeTakeFirst();
  return row && { roles: parseStringList(row.roles), orgRole: row.orgRole as string | null };
}

export async function writeRoles(tx: Transaction, owner: OwnerIds, { roles, orgRole }: StoredRoles): Promise<void> {
  const [userId, orgId] = [owner.userId, owner.orgId ?? EVERYWHERE];
  // Inserts are not watched, so the row starts empty and is then updated.
  await tx.sql
    .insertInto(TABLE)
    .values({ id: newId("own_"), userId, orgId })
    .onConflict((conflict) => conflict.columns(["userId", "orgId"]).doNothing())
    .execute();
  await tx.sql
    .updateTable(TABLE)
    .set({ roles: JSON.stringify(roles), orgRole })
    .where("userId", "=", userId)
    .where("orgId", "=", orgId)
    .execute();
}
