import { type Denial, type Host, type Sql, type Storage, sha256, userEntityName } from "../../runtime/plugin-kit.js";
import type { Manifest } from "../../schema/generated/manifest.js";

const TABLE = "pylon_jwt_links";
const GUEST_ID_DIGITS = 32;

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

function linkId(issuer: string, subject: string): string {
  return sha256(JSON.stringify([issuer, subject]));
}

/** The same for each of a subject's tokens, with nothing stored. */
export function guestIdOf(issuer: string, subject: string): string {
  return `guest_${linkId(issuer, subject).slice(0, GUEST_ID_DIGITS)}`;
}

/** The id of a subject's user. Null if that user was deleted, and nothing if there never was one. */
export async function findLink(sql: Sql, issuer: string, subject: string): Promise<string | null | undefined> {
  const link = await sql
    .selectFrom(TABLE)
    .select("userId")
    .where("id", "=", linkId(issuer, subject))
    .executeTakeFirst();
  return link?.userId as string | null | undefined;
}

/**
 * The id of a subject's user, who is made on first sight. Null if that user was deleted, and a refusal if sign-up is closed to them.
 * The row has no email, so no sign-in by address can reach it, and it takes no address from anyone.
 */
export async function linkedUserId(
  host: Host,
  issuer: string,
  subject: string,
  { displayName, verifiedEmail }: { displayName: string | undefined; verifiedEmail: string | undefined },
): Promise<string | null | Denial> {
  const { db, users } = host;
  const id = linkId(issuer, subject);
  const known = await findLink(db.sql, issuer, subject);
  if (known !== undefined) return known;
  const applicant = verifiedEmail === undefined ? {} : { invitee: { verifiedEmail } };
  // Or each of a stranger's requests would wait in line to write.
  const refusal = await users.signUp.check(db.sql, applicant);
  if (refusal) return refusal;
  return db.transaction(
    async (tx) => {
      // Of several first requests, one inserts the link. The others wait for it, and find its user.
      const isFirst = await tx.sql
        .insertInto(TABLE)
        .values({ id, issuer, subject })
        .onConflict((conflict) => conflict.column("id").doNothing())
        .returning("id")
        .executeTakeFirst();
      if (!isFirst) return (await findLink(tx.sql, issuer, subject)) ?? null;
      const { id: userId } = await users.create(tx, { displayName }, applicant);
      await tx.sql.updateTable(TABLE).set({ userId }).where("id", "=", id).execute();
      return userId;
    },
    "serializable",
    { customer: issuer },
  );
}
