import {
  type Cleanup,
  cascade,
  type Dependents,
  type Lookup,
  MANAGING_ROLES,
  quote,
  sql,
  userEntityName,
  type Watch,
} from "../../../../runtime/plugin-kit.js";
import type { Manifest } from "../../../../schema/generated/manifest.js";
import { orgEntityNames } from "../../../organizations/entities.js";
import { UNANNOUNCED, WITHOUT_HASH } from "../../rules/key-row.js";
import { keyLookup } from "../../store/layout.js";
import type { Owners } from "../../store/owners.js";

/** Finds a key with its owner. Subqueries, because Postgres would copy the key's many columns through each join. */
export function ownedKeyLookup(manifest: Manifest, keyTable: string): Lookup {
  const { org, member } = orgEntityNames(manifest);
  return keyLookup(keyTable, {
    // Null only where the user is gone or disabled.
    ownerRoles: `(select coalesce(u.roles, '[]') from ${quote(userEntityName(manifest))} u
      where u.id = k."userId" and u."disabledAt" is null)`,
    ownerOrgRole: `(select m.role from ${quote(member)} m
      where m.id = k."memberId" and m."userId" = k."userId" and m."orgId" = k."orgId")`,
    orgFound: `(select o.id from ${quote(org)} o where o.id = k."orgId")`,
  });
}

/** Any owner or admin may rotate a service key, and no key has a higher role than theirs. So it is enough to stay one. */
export function accessLossSql(manifest: Manifest, keyTable: string): Owners["accessLoss"] {
  const { org, member } = orgEntityNames(manifest);
  const [orgId, revealedTo] = [sql.id(keyTable, "orgId"), sql.id(keyTable, "revealedTo")];
  return sql`(select case
      when m.id is null or u.id is null then 'member_left'
      when u."disabledAt" is not null then 'member_disabled'
      when m.role is null or m.role not in (${sql.join(MANAGING_ROLES.map(sql.lit))}) then 'member_demoted' end
    from ${sql.id(org)} o
    left join ${sql.id(member)} m on m."orgId" = o.id and m."userId" = ${revealedTo}
    left join ${sql.id(userEntityName(manifest))} u on u.id = ${revealedTo}
    where o.id = ${orgId} and ${revealedTo} is not null)`;
}

/** Every column that `ownedKeyLookup` reads about an owner. */
export function ownerWatches(manifest: Manifest): Watch[] {
  const { org, member } = orgEntityNames(manifest);
  return [
    { name: "watch_users", table: userEntityName(manifest), subject: "id", columns: ["id", "roles", "disabledAt"] },
    { name: "watch_members", table: member, subject: "userId", columns: ["id", "userId", "orgId", "role"] },
    { name: "watch_orgs", table: org, subject: "id", columns: ["id"] },
  ];
}

/** How the database itself revokes keys. */
function revocation(reason: string): Dependents["update"] {
  const destroy = Object.keys(WITHOUT_HASH).map((column) => `${quote(column)} = null`);
  return {
    set: (now) =>
      `"revokedAt" = ${now}, "revokedReason" = '${reason}', "reviewAt" = '${UNANNOUNCED}', ${destroy.join(", ")}`,
    where: '"revokedAt" is null',
  };
}

/** Keys go with their user, membership or organization, however that is removed. */
export function ownerCleanups(manifest: Manifest, keyTable: string): Cleanup[] {
  const { org, member } = orgEntityNames(manifest);
  const ofMember = { table: member, identity: ["id", "userId", "orgId"] };
  const revoke = (match: Dependents["match"]): Dependents[] => [
    { table: keyTable, match, update: revocation("owner_left") },
  ];
  const flag = { set: () => `"reviewAt" = '${UNANNOUNCED}'`, where: '"revokedAt" is null and "rotatedTo" is null' };
  return [
    cascade({ name: "revoke_member_keys", ...ofMember, dependents: revoke({ userId: "userId", orgId: "orgId" }) }),
    cascade({
      name: "flag_revealed_keys",
      ...ofMember,
      dependents: [{ table: keyTable, match: { revealedTo: "userId", orgId: "orgId" }, update: flag }],
    }),
    cascade({
      name: "revoke_user_keys",
      table: userEntityName(manifest),
      identity: ["id"],
      dependents: revoke({ userId: "id" }),
    }),
    cascade({ name: "revoke_org_keys", table: org, identity: ["id"], dependents: revoke({ orgId: "id" }) }),
  ];
}
