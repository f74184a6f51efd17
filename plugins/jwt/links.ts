import { type Host, type Sql, type Storage, sha256, userEntityName } from "../../runtime/plugin-kit.js";
import type { Manifest } from "../../schema/generated/manifest.js";

const TABLE = "pylon_jwt_links";

export function linkStorage(manifest: Manifest): Storage {
  return {
    tables: [
      { name: TABLE, columns: { issuer: "text", subject: "text", userId: "text" }, indexes: [{ fields: ["userId"] }] },
    ],
    cleanups: [
      {
        name: "end_jwt_links",
        table: userEntityName(manifest),
        identity: ["id"],
        // The link stays, or the deleted user's next request would make a new account.
        statements: () => [`update ${TABLE} set "userId" = null where "userId" = OLD.id`],
      },
    ],
  };
}

/**
 * The id of a subject's user, who is made on first sight. Null if that user was deleted.
 * The row has no email, so no sign-in by address can reach it, and it takes no address from anyone.
 */
export async function linkedUserId(
  host: Host,
  issuer: string,
  subject: string,
  displayName: string,
): Promise<string | null> {
  const { db, users } = host;
  const id = sha256(JSON.stringify([issuer, subject]));
  const find = async (sql: Sql): Promise<string | null | undefined> =>
    (await sql.selectFrom(TABLE).select("userId").where("id", "=", id).executeTakeFirst())?.userId as
      | string
      | null
      | undefined;

  const known = await find(db.sql);
  if (known !== undefined) return known;
  return db.transaction(async (tx) => {
    // Of several first requests, one inserts the link. The others wait for it, and find its user.
    const isFirst = await tx.sql
      .insertInto(TABLE)
      .values({ id, issuer, subject })
      .onConflict((conflict) => conflict.column("id").doNothing())
      .returning("id")
      .executeTakeFirst();
    if (!isFirst) return (await find(tx.sql)) ?? null;
    const { id: userId } = await users.create(tx, { displayName });
    await tx.sql.updateTable(TABLE).set({ userId }).where("id", "=", id).execute();
    return userId;
  });
}
