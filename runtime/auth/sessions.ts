import { sql } from "kysely";
import type { SessionSummary } from "../../schema/generated/auth.js";
import type { Manifest } from "../../schema/generated/manifest.js";
import type { Database } from "../db/database.js";
import type { Layout } from "../db/layout.js";
import { storedTime } from "../db/stored-time.js";
import type { Transaction } from "../db/transaction.js";
import { toWhere } from "../db/where.js";
import { denial, PylonError } from "../errors.js";
import type { RouteRequest } from "../http/route.js";
import type { Secrets } from "../secrets.js";
import { type Clock, hasPassed, normalizeTime, SECOND_MS, toIso, toUnixSeconds } from "../time.js";
import type { Caller } from "./caller.js";
import type { AuthContext } from "./context.js";
import { sha256 } from "./hashing.js";
import { newSessionToken, SESSION_PREFIX } from "./session-token.js";
import type { Users } from "./users.js";

export const SESSIONS_TABLE = "pylon_sessions";
const TABLE = SESSIONS_TABLE;
const DEFAULT_LIFETIME_SECONDS = 30 * 24 * 60 * 60;
const LONGEST_DEVICE = 200;
/** More than is kept, since a secret that is cut short can no longer be recognized. */
const LONGEST_DEVICE_SEARCHED = 1024;
const ENDED = denial("INVALID_SESSION", "The session was ended. Sign in again.");
/** The `method` of a session that has no account behind it. */
export const GUEST_METHOD = "guest";

export function sessionLayout(userEntity: string): Partial<Layout> {
  return {
    tables: [
      {
        name: TABLE,
        columns: {
          userId: "text",
          tenantId: "text",
          tokenPrefix: "text",
          device: "text",
          method: "text",
          createdAt: "text",
          expiresAt: "text",
        },
        indexes: [{ fields: ["userId"] }, { fields: ["expiresAt"] }],
      },
    ],
    cleanups: [
      {
        name: "end_sessions",
        table: userEntity,
        identity: ["id"],
        statements: () => [`delete from ${TABLE} where "userId" = OLD.id`],
      },
    ],
  };
}

export interface NewSession {
  userId: string;
  device: string | undefined;
  tenantId?: string | null;
  /** How the user proved who they are, as in "password" or "magic_code". */
  method: string;
}

export interface IssuedSession {
  token: string;
  userId: string;
  expiresAtMs: number;
}

interface SessionsParts {
  manifest: Manifest;
  db: Database;
  users: Users;
  secrets: Secrets;
  now: Clock;
}

/** Tokens have 224 random bits, so a plain SHA-256 keeps them safe at rest. It is also the row's id. */
export class Sessions {
  constructor(private readonly parts: SessionsParts) {}

  async issue(tx: Transaction, { userId, device, tenantId = null, method }: NewSession): Promise<IssuedSession> {
    const masked = device && (await this.parts.secrets.mask(tx.sql, device.slice(0, LONGEST_DEVICE_SEARCHED)));
    const token = newSessionToken();
    const nowMs = this.parts.now();
    const expiresAtMs = nowMs + (this.parts.manifest.auth?.session?.expires_in ?? DEFAULT_LIFETIME_SECONDS) * SECOND_MS;
    await tx.sql
      .insertInto(TABLE)
      .values({
        id: sha256(token),
        userId,
        tenantId,
        tokenPrefix: token.slice(0, SESSION_PREFIX.length + 8),
        device: masked?.slice(0, LONGEST_DEVICE) ?? null,
        method,
        createdAt: toIso(nowMs),
        expiresAt: toIso(expiresAtMs),
      })
      .execute();
    return { token, userId, expiresAtMs };
  }

  /** A session for a real sign-in, which consumes the guest session that the request came with. */
  async signIn(tx: Transaction, request: RouteRequest, userId: string, method: string): Promise<IssuedSession> {
    const { auth, session } = request.caller;
    if (auth.isGuest && session) await this.end(tx, session.id);
    return this.issue(tx, { userId, method, device: request.header("user-agent") });
  }

  resolve(token: string, viaCookie: boolean): Promise<Caller | undefined> {
    return this.find(sha256(token), viaCookie);
  }

  /** Work that is under way stays in the organization where it `began`, though the session has selected another. */
  private async find(id: string, viaCookie: boolean, began?: AuthContext): Promise<Caller | undefined> {
    const nowMs = this.parts.now();
    const row = await this.parts.db.sql.selectFrom(TABLE).selectAll().where("id", "=", id).executeTakeFirst();
    if (!row || hasPassed(row.expiresAt, nowMs)) return undefined;
    const { users } = this.parts;
    const userId = String(row.userId);
    const caller =
      row.method === GUEST_METHOD
        ? users.guest(userId)
        : await users.identify(userId, began ? began.tenantId : (row.tenantId as string | null));
    if (!caller) return undefined;
    const session = {
      id,
      viaCookie,
      tokenPrefix: String(row.tokenPrefix),
      createdAt: normalizeTime(String(row.createdAt)),
      expiresAt: normalizeTime(String(row.expiresAt)),
    };
    return {
      ...caller,
      session,
      origin: { sessionId: id, atMs: nowMs },
      confirm: (tx) => this.confirm(tx, id),
      recheck: async () => (await this.find(id, viaCookie, caller.auth)) ?? ENDED,
    };
  }

  /** The live sessions of a user or guest, oldest first. */
  async list(userId: string): Promise<SessionSummary[]> {
    const rows = await this.parts.db.sql
      .selectFrom(TABLE)
      .selectAll()
      .where("userId", "=", userId)
      .where(toWhere({ field: "expiresAt", is: ">", value: toIso(this.parts.now()), asTime: true }))
      .orderBy(storedTime(sql.id("createdAt")))
      .orderBy("id")
      .execute();
    return rows.map((row) => ({
      token_prefix: String(row.tokenPrefix),
      user_id: userId,
      device: row.device as string | null,
      created_at: Number(toUnixSeconds(row.createdAt)),
      expires_at: Number(toUnixSeconds(row.expiresAt)),
    }));
  }

  /** Throws if the session has ended since the request began. Gives the method that it was made by. */
  async confirm(tx: Transaction, sessionId: string): Promise<string | null> {
    const row = await tx.sql.selectFrom(TABLE).select("method").where("id", "=", sessionId).executeTakeFirst();
    if (row) return row.method as string | null;
    throw new PylonError(ENDED.code, ENDED.message);
  }

  async update(tx: Transaction, sessionId: string, changes: Partial<Omit<NewSession, "device">>): Promise<void> {
    await tx.sql.updateTable(TABLE).set(changes).where("id", "=", sessionId).execute();
  }

  async end(tx: Transaction, sessionId: string): Promise<void> {
    await tx.sql.deleteFrom(TABLE).where("id", "=", sessionId).execute();
  }

  /** Returns whether the user had such a session. */
  async endByPrefix(tx: Transaction, userId: string, tokenPrefix: string): Promise<boolean> {
    const { numDeletedRows } = await tx.sql
      .deleteFrom(TABLE)
      .where("userId", "=", userId)
      .where("tokenPrefix", "=", tokenPrefix)
      .executeTakeFirstOrThrow();
    return numDeletedRows > 0n;
  }

  /** Returns how many live sessions ended. */
  async endAll(tx: Transaction, userId: string, exceptSessionId = ""): Promise<number> {
    const ended = await tx.sql
      .deleteFrom(TABLE)
      .where("userId", "=", userId)
      .where("id", "!=", exceptSessionId)
      .returning("expiresAt")
      .execute();
    return ended.filter((row) => !hasPassed(row.expiresAt, this.parts.now())).length;
  }
}
