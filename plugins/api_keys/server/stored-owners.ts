import { type Lookup, MANAGING_ROLES, parseStringList, type Sql, sql } from "../../../runtime/plugin-kit.js";
import type { CurrentRoles } from "../rules/auth.js";
import { belongsToOrganization } from "../rules/key-row.js";
import { keyLookup } from "../store/layout.js";
import type { Owners } from "../store/owners.js";
import { EVERYWHERE, OWNERS_TABLE, type OwnerIds, readRoles } from "./owner-table.js";
import { forgetOwner, noteOwner } from "./removals.js";

const TABLE = OWNERS_TABLE.name;

/** Finds a key with its owner's roles. */
export function keyLookupWithRoles(keyTable: string): Lookup {
  const read = (column: string, orgId: string): string =>
    `(select o."${column}" from ${TABLE} o where o."userId" = k."userId" and o."orgId" = ${orgId})`;
  return keyLookup(keyTable, {
    userRoles: read("roles", `'${EVERYWHERE}'`),
    memberRoles: read("roles", 'k."orgId"'),
    memberOrgRole: read("orgRole", 'k."orgId"'),
  });
}

/** No row is no news: the key may be older than this server. A leaver's keys are dealt with as they are removed. */
function demotionSql(keyTable: string): Owners["accessLoss"] {
  return sql`(select 'member_demoted' from ${sql.id(TABLE)} o
    where o."userId" = ${sql.id(keyTable, "revealedTo")} and o."orgId" = ${sql.id(keyTable, "orgId")}
    and coalesce(o."orgRole", '') not in (${sql.join(MANAGING_ROLES.map(sql.lit))}))`;
}

function join(userRoles: string[], memberRoles: string[], orgRole: string | null): CurrentRoles {
  return { orgRole, appRoles: [...new Set([...userRoles, ...memberRoles])] };
}

export async function readCurrentRoles(db: Sql, { userId, orgId }: OwnerIds): Promise<CurrentRoles> {
  const user = await readRoles(db, { userId, orgId: null });
  const member = orgId === null ? undefined : await readRoles(db, { userId, orgId });
  return join(user?.roles ?? [], member?.roles ?? [], member?.orgRole ?? null);
}

/** Owners as the operator has described them. One of whom nothing was said stands, with no roles. */
export function storedOwners(keyTable: string): Owners {
  return {
    lookup: keyLookupWithRoles(keyTable),
    accessLoss: demotionSql(keyTable),
    currentRoles: (row) =>
      belongsToOrganization(row)
        ? { orgRole: row.serviceRole, appRoles: [] }
        : join(parseStringList(row.userRoles), parseStringList(row.memberRoles), row.memberOrgRole as string | null),
    requireOwner: async (db, userId, orgId) => ({ memberId: null, ...(await readCurrentRoles(db, { userId, orgId })) }),
    noteOwner,
    forget: forgetOwner,
    requireOrganization: async () => undefined,
    async managedBy(db, userId): Promise<string[]> {
      const managed = db
        .selectFrom(TABLE)
        .select("orgId")
        .where("userId", "=", userId)
        .where("orgRole", "in", MANAGING_ROLES);
      return (await managed.execute()).map(({ orgId }) => String(orgId));
    },
  };
}
