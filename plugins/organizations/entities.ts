import {
  cascade,
  type Provision,
  quote,
  referencedEntity,
  type Storage,
  userEntityName,
} from "../../runtime/plugin-kit.js";
import type { Manifest } from "../../schema/generated/manifest.js";

/** The address that a member was invited at, by membership id. Their account may have another, or none. */
export const INVITED_AS_TABLE = "pylon_invited_as";

export interface OrgEntityNames {
  org: string;
  member: string;
  invite: string;
}

export function orgEntityNames({ auth, entities = [] }: Manifest): OrgEntityNames {
  const member = auth?.org?.member_entity ?? "OrgMember";
  const declaredOrgId = entities.find(({ name }) => name === member)?.fields?.find(({ name }) => name === "orgId");
  const org = auth?.org?.entity ?? referencedEntity(declaredOrgId?.type ?? "") ?? "Org";
  return { org, member, invite: auth?.org?.invite_entity ?? "OrgInvite" };
}

export function orgStorage(manifest: Manifest): Storage {
  const names = orgEntityNames(manifest);
  const userEntity = userEntityName(manifest);
  const user = { type: "id", target: userEntity } as const;
  const orgId = { type: "id", target: names.org } as const;
  const hint = "Use the routes under /api/auth/orgs.";
  const inviteIndexes = [["tokenPrefix"], ["orgId", "email"], ["invitedBy"]];
  // Only a closed sign-up looks for an address's invites across organizations.
  if (manifest.auth?.allow_signup === false) inviteIndexes.push(["email"]);
  const entities: Provision[] = [
    {
      name: names.org,
      nameSetting: "auth.org.entity",
      idPrefix: "org_",
      isTenant: true,
      fields: {
        name: { type: "string", maxLength: 200 },
        createdBy: { ...user, locked: true },
        createdAt: { type: "datetime" },
      },
      protection: { adminOnly: ["insert", "delete"], hint },
    },
    {
      name: names.member,
      nameSetting: "auth.org.member_entity",
      fields: { orgId, userId: user, role: { type: "string" }, joinedAt: { type: "datetime" } },
      indexes: [
        { fields: ["orgId", "userId"], unique: true },
        { fields: ["userId", "orgId"], unique: false },
        { fields: ["orgId", "role"], unique: false },
      ],
      protection: { adminOnly: ["insert", "update", "delete"], hint },
    },
    {
      name: names.invite,
      nameSetting: "auth.org.invite_entity",
      idPrefix: "inv_",
      fields: {
        orgId,
        email: { type: "string" },
        role: { type: "string" },
        invitedBy: user,
        tokenHash: { type: "string", secret: true },
        tokenPrefix: { type: "string", secret: true },
        createdAt: { type: "datetime" },
        expiresAt: { type: "datetime" },
        acceptedAt: { type: "datetime" },
      },
      indexes: inviteIndexes.map((fields) => ({ fields, unique: false })),
      protection: { adminOnly: ["insert", "update", "delete"], hint },
    },
  ];
  const voidInvites = (email: string): string =>
    `delete from ${quote(names.invite)} where "orgId" = OLD."orgId" and email = (${email}) and "acceptedAt" is null`;
  return {
    entities: entities.map((entity) => ({ ...entity, isBounded: true })),
    tables: [{ name: INVITED_AS_TABLE, columns: { email: "text" }, indexes: [] }],
    cleanups: [
      cascade({
        name: "empty_org",
        table: names.org,
        identity: ["id"],
        dependents: [names.invite, names.member].map((table) => ({ table, match: { orgId: "id" } })),
      }),
      {
        // A spare invite would let a removed member walk back in.
        name: "void_spare_invites",
        table: names.member,
        identity: ["userId", "orgId"],
        // One address to a statement, or the planner may prefer to read all of the organization's invites.
        statements: () => [
          voidInvites(`select email from ${quote(userEntity)} where id = OLD."userId"`),
          voidInvites(`select email from ${INVITED_AS_TABLE} where id = OLD.id`),
          `delete from ${INVITED_AS_TABLE} where id = OLD.id`,
        ],
      },
      cascade({
        name: "leave_orgs",
        table: userEntity,
        identity: ["id"],
        dependents: [{ table: names.member, match: { userId: "id" } }],
      }),
    ],
  };
}
