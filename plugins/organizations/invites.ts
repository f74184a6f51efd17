import { randomBytes } from "node:crypto";
import {
  Argon2Hasher,
  allOf,
  type Caller,
  type Condition,
  DAY_MS,
  equals,
  forbidden,
  type Host,
  hasPassed,
  type Invitee,
  isManager,
  PylonError,
  type Row,
  type Sql,
  sha256,
  type Transaction,
  toIso,
} from "../../runtime/plugin-kit.js";
import type { PageQuery } from "../../schema/generated/organizations.js";
import { type Directory, mayManageRole } from "./directory.js";
import { INVITED_AS_TABLE } from "./entities.js";
import { idsAfter } from "./paging.js";
import { writeInTurn } from "./writes.js";

const LIFETIME_MS = 7 * DAY_MS;
/** Bounds the work that typing an address can cause. An invite beyond these still works by its link. */
const NEWEST_INVITES_TRIED = 100;
const TOKEN = /^invite_[0-9a-f]{64}$/;

const hasher = new Argon2Hasher();

/** Finds the row. It is part of a hash of the whole token, so a wrong token finds none and costs no Argon2id run. */
function prefixOf(token: string): string {
  return sha256(token).slice(0, 32);
}

function notFound(): PylonError {
  return new PylonError("INVITE_NOT_FOUND", "The invite is unknown, or was withdrawn. Ask for a new one.");
}

export class Invites {
  constructor(
    private readonly host: Host,
    private readonly directory: Directory,
  ) {}

  async requireManager(sql: Sql, caller: Caller, orgId: string | undefined): Promise<{ org: Row; role: string }> {
    const entry = await this.directory.requireMember(sql, caller, orgId);
    if (!isManager(entry.role)) throw forbidden("Only an owner or admin may manage invites.");
    return entry;
  }

  /** Throws unless the caller may invite someone into this role. */
  async authorize(sql: Sql, caller: Caller, orgId: string | undefined, role: string): Promise<Row> {
    const entry = await this.requireManager(sql, caller, orgId);
    this.directory.checkRole(role);
    if (!mayManageRole(entry.role, role)) throw forbidden("Only an owner may invite an owner.");
    return entry.org;
  }

  async create(caller: Caller, orgId: string, email: string, role: string): Promise<{ invite: Row; token: string }> {
    const { store, now } = this.host;
    const token = `invite_${randomBytes(32).toString("hex")}`;
    const tokenHash = await hasher.hash(token);
    const invite = await writeInTurn(this.host, { caller, orgId }, async (tx) => {
      // The session or the role may have been taken away while Argon2id ran.
      await caller.confirm?.(tx);
      await this.authorize(tx.sql, caller, orgId, role);
      return store.insert({ tx, caller, byHost: true }, this.directory.invite, {
        orgId,
        email,
        role,
        invitedBy: caller.auth.userId,
        tokenHash,
        tokenPrefix: prefixOf(token),
        createdAt: toIso(now()),
        expiresAt: toIso(now() + LIFETIME_MS),
      });
    });
    return { invite, token };
  }

  pending(orgId: string, range: PageQuery): Promise<Row[]> {
    const where = allOf(equals("orgId", orgId), this.isPending(), idsAfter(range));
    return this.host.store.select(this.host.db.sql, this.directory.invite, { where, limit: range.limit });
  }

  /** Whether this person has an invite that they could accept. Throws what is wrong with a token. */
  async isOpenFor(sql: Sql, invitee: Invitee): Promise<boolean> {
    if ("inviteToken" in invitee) {
      const invite = await this.find(sql, invitee.inviteToken);
      await this.checkOpen(sql, invite);
      if (invite.email === invitee.email) return true;
      throw new PylonError("WRONG_EMAIL", "The invite is for another email address. Register with that one.");
    }
    const invites = await this.host.store.select(sql, this.directory.invite, {
      where: allOf(equals("email", invitee.verifiedEmail), this.isPending()),
      order: [{ field: "id", direction: "desc" }],
      limit: NEWEST_INVITES_TRIED,
    });
    for (const invite of invites) if (await this.couldStillBeSent(sql, invite)) return true;
    return false;
  }

  /** Someone who registered an address before its owner proved it could have invited a second account of their own. */
  async withdrawSentBy(tx: Transaction, userId: string): Promise<string | undefined> {
    const { store, users } = this.host;
    const where = allOf(equals("invitedBy", userId), equals("acceptedAt", null));
    const open = await store.select(tx.sql, this.directory.invite, { where });
    const write = { tx, caller: users.caller({ userId }), byHost: true, unconstrained: true };
    for (const invite of open) await store.delete(write, this.directory.invite, invite);
    return open.length > 0 ? "The open invites that it had sent were withdrawn." : undefined;
  }

  /** What the holder of a token is invited to. Anyone may ask, so it costs no Argon2id run. */
  async preview(token: string): Promise<{ invite: Row; org: Row }> {
    const { db, store } = this.host;
    const invite = await this.find(db.sql, token);
    await this.checkOpen(db.sql, invite);
    const org = await store.get(db.sql, this.directory.org, String(invite.orgId));
    if (!org) throw notFound();
    return { invite, org };
  }

  async accept(caller: Caller, token: string): Promise<Row> {
    const { db, store, now } = this.host;
    const { invite: entity, member } = this.directory;
    const found = await this.find(db.sql, token);
    if (!(await hasher.verify(String(found.tokenHash), token))) throw notFound();
    return writeInTurn(this.host, { caller, orgId: String(found.orgId) }, async (tx) => {
      // Without the lock, the loser of two requests at once could meet the member's unique index, and not be retried.
      if (db.dialect === "postgres") {
        await tx.sql.selectFrom(entity.name).select("id").where("id", "=", found.id).forUpdate().execute();
      }
      const invite = await store.get(tx.sql, entity, found.id);
      if (!invite) throw notFound();
      const { userId } = caller.auth;
      await this.checkAcceptable(tx.sql, invite, caller);
      const write = { tx, caller, byHost: true };
      const { orgId, role, email } = invite;
      const { id } = await store.insert(write, member, { orgId, userId, role, joinedAt: toIso(now()) });
      await tx.sql.insertInto(INVITED_AS_TABLE).values({ id, email }).execute();
      return store.update(write, entity, invite, { acceptedAt: toIso(now()) });
    });
  }

  private isPending(): Condition {
    const unexpired = { field: "expiresAt", is: ">", value: toIso(this.host.now()), asTime: true } as const;
    return allOf(equals("acceptedAt", null), unexpired);
  }

  private async find(sql: Sql, token: string): Promise<Row> {
    const where = equals("tokenPrefix", prefixOf(token));
    const invite = TOKEN.test(token) && (await this.host.store.find(sql, this.directory.invite, where));
    if (!invite) throw notFound();
    return invite;
  }

  private async checkOpen(sql: Sql, invite: Row): Promise<void> {
    if (invite.acceptedAt !== null) throw new PylonError("ALREADY_ACCEPTED", "The invite has been used already.");
    if (hasPassed(invite.expiresAt, this.host.now())) {
      throw new PylonError("INVITE_EXPIRED", "The invite has expired. Ask for a new one.");
    }
    if (!(await this.couldStillBeSent(sql, invite))) throw notFound();
  }

  private async checkAcceptable(sql: Sql, invite: Row, { auth, vouchedEmail }: Caller): Promise<void> {
    const userId = String(auth.userId);
    await this.checkOpen(sql, invite);
    const user = await this.host.users.get(userId, sql);
    const email = user && (user.email ?? vouchedEmail);
    if (!email || email !== invite.email) {
      throw new PylonError("WRONG_EMAIL", "The invite is for another email address. Sign in with that one.");
    }
    if (await this.directory.memberRow(sql, String(invite.orgId), userId)) {
      throw new PylonError("ALREADY_MEMBER", "You are a member of this organization already.");
    }
  }

  /** Otherwise an admin about to be removed could invite a second account of theirs, and walk back in. */
  private async couldStillBeSent(sql: Sql, { invitedBy, orgId, role }: Row): Promise<boolean> {
    if (!this.directory.roles.includes(String(role))) return false;
    if (invitedBy === null) return (await this.host.store.get(sql, this.directory.org, String(orgId))) !== undefined;
    const sender = await this.host.users.get(String(invitedBy), sql);
    if (!sender || sender.disabledAt !== null) return false;
    return mayManageRole((await this.directory.membership(sql, String(orgId), sender.id))?.role, role);
  }
}
