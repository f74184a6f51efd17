import {
  allOf,
  type Caller,
  containing,
  didYouMean,
  type Entity,
  equals,
  type Host,
  isManager,
  MANAGING_ROLES,
  OWNER,
  PylonError,
  type Row,
  type Sql,
  shown,
  sql,
} from "../../runtime/plugin-kit.js";
import type { MembersQuery, PageQuery } from "../../schema/generated/organizations.js";
import { orgEntityNames } from "./entities.js";

type Fragment = ReturnType<typeof sql>;

/** Whether someone with `actorRole` may give `role`, or act on a member who has it. */
export function mayManageRole(actorRole: unknown, role: unknown): boolean {
  return role === OWNER ? actorRole === OWNER : isManager(actorRole);
}

function limitTo(limit: number | undefined): Fragment {
  return limit === undefined ? sql`` : sql`limit ${limit}`;
}

/** Who belongs to which organization. Other plugins get this as the plugin's `api`. */
export class Directory {
  readonly org: Entity;
  readonly member: Entity;
  readonly invite: Entity;
  readonly roles: readonly string[];
  /** A plugin that has its own page for invites sets this. Links then lead to `<invitePage>#invite=<token>`. */
  invitePage: string | undefined;

  constructor(private readonly host: Host) {
    const names = orgEntityNames(host.manifest);
    const entity = (name: string): Entity => host.model.entities.get(name) as Entity;
    this.org = entity(names.org);
    this.member = entity(names.member);
    this.invite = entity(names.invite);
    this.roles = [...new Set([...MANAGING_ROLES, "member", ...(host.manifest.auth?.org?.roles ?? [])])];
  }

  /** A membership row counts only while its organization exists. */
  async membership(db: Sql, orgId: string, userId: string): Promise<{ id: string; role: string } | undefined> {
    const { rows } = await sql<{ id: string; role: string }>`
      select m.id, m.role from ${sql.id(this.member.name)} m join ${sql.id(this.org.name)} o on o.id = m."orgId"
      where m."orgId" = ${orgId} and m."userId" = ${userId} and m.role is not null`.execute(db);
    return rows[0];
  }

  memberRow(db: Sql, orgId: string, userId: string): Promise<Row | undefined> {
    return this.host.store.find(db, this.member, allOf(equals("orgId", orgId), equals("userId", userId)));
  }

  /** The members whose accounts exist, oldest first, each with `email` and `disabledAt`. */
  async members(db: Sql, orgId: string, { after, limit, q, userId }: MembersQuery = {}): Promise<Row[]> {
    const ofUser = sql`select id from ${sql.id(this.member.name)} where "orgId" = ${orgId} and "userId" = ${after}`;
    const conditions = [
      sql`m."orgId" = ${orgId}`,
      ...(after === undefined ? [] : [sql`m.id > coalesce((${ofUser}), ${after})`]),
      ...(q ? [sql`u.email like ${containing(q.trim().toLowerCase())} escape '\\'`] : []),
      ...(userId ? [sql`m."userId" in (${sql.join(userId)})`] : []),
    ];
    const { rows } = await sql<Row>`
      select m.id, m."userId", m.role, m."joinedAt", u.email, u."disabledAt" from ${this.accounts()}
      where ${sql.join(conditions, sql` and `)} order by m.id ${limitTo(limit)}`.execute(db);
    return rows;
  }

  /** The user's organizations, oldest first, each with their `role` in it. */
  async orgsOf(db: Sql, userId: string, { after = "", limit }: PageQuery): Promise<Row[]> {
    const { rows } = await sql<Row>`
      select o.id, o.name, o."createdAt", m.role
      from ${sql.id(this.member.name)} m join ${sql.id(this.org.name)} o on o.id = m."orgId"
      where m."userId" = ${userId} and m."orgId" > ${after} order by m."orgId" ${limitTo(limit)}`.execute(db);
    return rows;
  }

  /** The owners and admins, oldest first, each with `email` and `disabledAt`. */
  async managers(db: Sql, orgId: string): Promise<Row[]> {
    const { rows } = await sql<Row>`
      select m.id, u.email, u."disabledAt" from ${this.accounts()}
      where m."orgId" = ${orgId} and m.role in (${sql.join(MANAGING_ROLES)})`.execute(db);
    // Asked for this order, SQLite would walk all the members by id.
    return rows.sort((one, other) => (one.id < other.id ? -1 : 1));
  }

  /** The ids of the organizations in which the user is an owner or admin. */
  async managedBy(db: Sql, userId: string): Promise<string[]> {
    const { rows } = await sql<Row>`
      select o.id from ${sql.id(this.member.name)} m join ${sql.id(this.org.name)} o on o.id = m."orgId"
      where m."userId" = ${userId} and m.role in (${sql.join(MANAGING_ROLES)})`.execute(db);
    return rows.map(({ id }) => id);
  }

  /** Whether the organization exists, and has no owner who can sign in. */
  async lacksOwner(db: Sql, orgId: string): Promise<boolean> {
    const { rows } = await sql`
      select 1 from ${sql.id(this.org.name)} o where o.id = ${orgId} and not exists (${this.enabledOwners()})`.execute(
      db,
    );
    return rows.length > 0;
  }

  /** The id of an organization that the user owns, and that has no other owner who can sign in. */
  async solelyOwnedBy(db: Sql, userId: string): Promise<string | undefined> {
    const { rows } = await sql<Row>`
      select o.id from ${sql.id(this.member.name)} own join ${sql.id(this.org.name)} o on o.id = own."orgId"
      where own."userId" = ${userId} and own.role = ${OWNER}
      and not exists (${this.enabledOwners()} and u.id <> ${userId}) limit 1`.execute(db);
    return rows[0]?.id;
  }

  /** The organization and the caller's role in it. An outsider cannot tell it from one that does not exist. */
  async requireMember(db: Sql, { auth }: Caller, orgId: string | undefined): Promise<{ org: Row; role: string }> {
    const org = await this.host.store.get(db, this.org, String(orgId));
    const role = org && (auth.isAdmin ? OWNER : (await this.membership(db, org.id, String(auth.userId)))?.role);
    if (org && role) return { org, role };
    throw new PylonError("ORG_NOT_FOUND", "You belong to no organization with that id.", {
      hint: "GET /api/auth/orgs lists yours.",
    });
  }

  checkRole(role: string): void {
    if (this.roles.includes(role)) return;
    const message = `"${shown(role)}" is not a role.${didYouMean(role, this.roles)} Use one of: ${this.roles.join(", ")}.`;
    throw new PylonError("BAD_ROLE", message, { hint: "More roles can be listed under auth.org.roles." });
  }

  /** Memberships as `m`, with their accounts as `u`. */
  private accounts(): Fragment {
    return sql`${sql.id(this.member.name)} m join ${sql.id(this.host.model.user.name)} u on u.id = m."userId"`;
  }

  /** Of the organization `o`. */
  private enabledOwners(): Fragment {
    return sql`select 1 from ${this.accounts()} where m."orgId" = o.id and m.role = ${OWNER} and u."disabledAt" is null`;
  }
}
