import { randomBytes } from "node:crypto";
import {
  HOUR_MS,
  MINUTE_MS,
  newId,
  type Sql,
  sha256,
  type Table,
  type Transaction,
} from "../../../runtime/plugin-kit.js";
import type { OwnerIds } from "./owner-table.js";

/** A link becomes a session in one update of its row. So it is spent once, and a removal cannot slip between the two. */
export const PORTAL_SESSIONS_TABLE: Table = {
  name: "pylon_portal_sessions",
  columns: { kind: "text", tokenHash: "text", userId: "text", orgId: "text", returnUrl: "text", expiresAtMs: "int" },
  indexes: [
    { fields: ["tokenHash"], unique: true },
    { fields: ["userId"] },
    { fields: ["orgId"] },
    { fields: ["expiresAtMs"] },
  ],
};
const TABLE = PORTAL_SESSIONS_TABLE.name;

const KINDS = {
  link: { lifetimeMs: 15 * MINUTE_MS, mostPerUser: 100 },
  session: { lifetimeMs: HOUR_MS, mostPerUser: 20 },
};
const TOKEN_BYTES = 32;

type Kind = keyof typeof KINDS;

/** Whom a link or a session is for. */
export interface Visitor extends OwnerIds {
  id: string;
  returnUrl: string | null;
}

export interface Issued {
  visitor: Visitor;
  token: string;
  expiresAtMs: number;
}

const VISITOR_COLUMNS = ["id", "userId", "orgId", "returnUrl"];

function newToken(
  kind: Kind,
  nowMs: number,
): { token: string; columns: { kind: Kind; tokenHash: string; expiresAtMs: number } } {
  const token = randomBytes(TOKEN_BYTES).toString("hex");
  return { token, columns: { kind, tokenHash: sha256(token), expiresAtMs: nowMs + KINDS[kind].lifetimeMs } };
}

/** Ends the user's oldest ones, where `newest` makes one too many. */
async function makeRoom(tx: Transaction, kind: Kind, newest: Visitor): Promise<void> {
  const { mostPerUser } = KINDS[kind];
  const excess = tx.sql
    .selectFrom(TABLE)
    .select("id")
    .where("userId", "=", newest.userId)
    .where("kind", "=", kind)
    .where("id", "<>", newest.id)
    .orderBy("expiresAtMs", "desc")
    .orderBy("id", "desc")
    .limit(mostPerUser)
    .offset(mostPerUser - 1);
  await tx.sql.deleteFrom(TABLE).where("id", "in", excess).where("kind", "=", kind).execute();
}

export async function addLink(tx: Transaction, asked: Omit<Visitor, "id">, nowMs: number): Promise<Issued> {
  const visitor = { ...asked, id: newId("link_") };
  const { token, columns } = newToken("link", nowMs);
  await tx.sql
    .insertInto(TABLE)
    .values({ ...visitor, ...columns })
    .execute();
  await makeRoom(tx, "link", visitor);
  return { visitor, token, expiresAtMs: columns.expiresAtMs };
}

/** Nothing for a token that is unknown, spent, expired or of the other kind. */
export async function findVisitor(sql: Sql, kind: Kind, token: string, nowMs: number): Promise<Visitor | undefined> {
  const row = await sql
    .selectFrom(TABLE)
    .select(VISITOR_COLUMNS)
    .where("tokenHash", "=", sha256(token))
    .where("kind", "=", kind)
    .where("expiresAtMs", ">", nowMs)
    .executeTakeFirst();
  return row as Visitor | undefined;
}

/** Swaps a link that was found for a session. Nothing if another request has spent or ended it since. */
export async function spendLink(tx: Transaction, visitor: Visitor, nowMs: number): Promise<Issued | undefined> {
  const { token, columns } = newToken("session", nowMs);
  const { numUpdatedRows } = await tx.sql
    .updateTable(TABLE)
    .set(columns)
    .where("id", "=", visitor.id)
    .where("kind", "=", "link")
    .executeTakeFirstOrThrow();
  if (numUpdatedRows === 0n) return undefined;
  await makeRoom(tx, "session", visitor);
  return { visitor, token, expiresAtMs: columns.expiresAtMs };
}
