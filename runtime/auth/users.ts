import type { Manifest } from "../../schema/generated/manifest.js";
import { equals } from "../db/condition.js";
import type { Database } from "../db/database.js";
import type { Sql } from "../db/sql.js";
import type { Transaction } from "../db/transaction.js";
import type { Entity, Row } from "../entities/entity.js";
import type { Provision } from "../entities/provision.js";
import type { Store, Values } from "../entities/store.js";
import { normalizeStringList } from "../entities/values.js";
import { type Clock, toIso } from "../time.js";
import type { Applicant } from "./applicant.js";
import { type Caller, type CallerFacts, makeCaller } from "./caller.js";
import { parseStringList } from "./context.js";
import type { InviteHooks, SignUp } from "./sign-up.js";
import { canonicalEmail } from "./user-fields.js";

/** Room for the most roles that a user may have, each with the longest name. */
const LONGEST_ROLE_LIST = 262_144;

export function userEntityName(manifest: Manifest): string {
  return manifest.auth?.user?.entity ?? "User";
}

export function provisionUser(manifest: Manifest): Provision {
  return {
    name: userEntityName(manifest),
    nameSetting: "auth.user.entity",
    idPrefix: "usr_",
    isBounded: true,
    fields: {
      email: { type: "string", locked: true, normalize: canonicalEmail },
      displayName: { type: "string" },
      passwordHash: { type: "string", locked: true, secret: true },
      emailVerified: { type: "datetime", locked: true },
      createdAt: { type: "datetime", locked: true },
      roles: { type: "string", locked: true, normalize: normalizeStringList, maxLength: LONGEST_ROLE_LIST },
      disabledAt: { type: "datetime", locked: true },
    },
    indexes: [{ fields: ["email"], unique: true }],
    protection: { adminOnly: ["insert", "delete"], hint: "Accounts are made and changed under /api/auth." },
  };
}

/** What a plugin can tell of an account, or do to one. */
export interface AccountHooks extends InviteHooks {
  /** The user's role in an organization now, or null if they are not in it. */
  roleIn?(userId: string, orgId: string): Promise<string | null>;
  /**
   * The owner of an address has taken over an account that someone else may have registered. Disarm what that person
   * could have left behind, and return a sentence for the mail that tells the owner.
   */
  onAccountReclaimed?(tx: Transaction, userId: string): Promise<string | undefined>;
}

interface UsersParts {
  entity: Entity;
  db: Database;
  store: Store;
  now: Clock;
  signUp: SignUp;
  plugins: readonly AccountHooks[];
  authDefaults: Record<string, unknown>;
}

/** Accounts, and the callers that stand for them. */
export class Users {
  readonly anonymous: Caller;
  readonly admin: Caller;
  readonly signUp: SignUp;

  constructor(private readonly parts: UsersParts) {
    this.signUp = parts.signUp;
    this.anonymous = this.caller({});
    this.admin = this.caller({ isAdmin: true });
  }

  caller(facts: CallerFacts): Caller {
    return makeCaller(this.parts.authDefaults, facts);
  }

  /** Anyone can be a guest, so there are none while sign-up is closed, not even those from before. */
  guest(userId: string): Caller | undefined {
    return this.signUp.isOpen ? this.caller({ userId, isGuest: true }) : undefined;
  }

  get(userId: string, sql: Sql = this.parts.db.sql): Promise<Row | undefined> {
    return this.parts.store.get(sql, this.parts.entity, userId);
  }

  findByEmail(email: string, sql: Sql = this.parts.db.sql): Promise<Row | undefined> {
    return this.parts.store.find(sql, this.parts.entity, equals("email", canonicalEmail(email)));
  }

  create(tx: Transaction, values: Values, applicant: Applicant = {}): Promise<Row> {
    const { store, entity, now } = this.parts;
    const write = { tx, caller: this.anonymous, byHost: true, applicant };
    return store.insert(write, entity, { createdAt: toIso(now()), ...values });
  }

  update(tx: Transaction, user: Row, values: Values): Promise<Row> {
    const { store, entity } = this.parts;
    return store.update({ tx, caller: this.anonymous, byHost: true, unconstrained: true }, entity, user, values);
  }

  /** Has every plugin disarm what an earlier holder of the account left. Returns what they did, in sentences. */
  async reclaim(tx: Transaction, userId: string): Promise<string[]> {
    const sentences: string[] = [];
    for (const plugin of this.parts.plugins) {
      const sentence = await plugin.onAccountReclaimed?.(tx, userId);
      if (sentence) sentences.push(sentence);
    }
    return sentences;
  }

  async roleIn(userId: string, orgId: string): Promise<string | null> {
    return (await this.parts.plugins.find((plugin) => plugin.roleIn)?.roleIn?.(userId, orgId)) ?? null;
  }

  /** The user as they stand now: nothing if they are gone or disabled, and no tenant if they are not in `orgId`. */
  async identify(userId: string, orgId: string | null): Promise<Caller | undefined> {
    const user = await this.get(userId);
    if (!user || user.disabledAt !== null) return undefined;
    const orgRole = orgId === null ? null : await this.roleIn(userId, orgId);
    const tenantId = orgRole === null ? null : orgId;
    return this.caller({ userId, orgRole, tenantId, appRoles: parseStringList(user.roles) });
  }
}
