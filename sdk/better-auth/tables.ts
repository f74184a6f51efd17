import type { AuthContext, Where } from "better-auth";

/** Without a limit, the adapter gives 100 rows and drops the rest. */
const NO_LIMIT = 2 ** 31 - 1;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const SERIAL = /^\d{1,15}$/;
const LARGEST_INTEGER = 2 ** 31 - 1;

/** The adapter gives every id as a string, whatever its column holds. */
export interface User {
  id: string;
  name?: string | null;
  email?: string | null;
  role?: string | null;
  banned?: boolean | null;
  banExpires?: Date | string | null;
  isAnonymous?: boolean | null;
}

export interface Member {
  userId: string;
  organizationId: string;
  role?: string | null;
}

export type Reader = Pick<AuthContext["adapter"], "findMany" | "findOne">;

export function findAll<Row>(adapter: Reader, model: string, where: Where[]): Promise<Row[]> {
  return adapter.findMany<Row>({ model, where, limit: NO_LIMIT });
}

/** Postgres fails a whole statement for one id that its column could not hold. */
export function couldBeId({ options }: AuthContext, id: string): boolean {
  const kind = options.advanced?.database?.generateId;
  if (kind === "uuid") return UUID.test(id);
  return kind === "serial" ? SERIAL.test(id) : !id.includes("\0");
}

/** The rows that have one of the listed ids in every field. */
async function findByIds<Row>(context: AuthContext, model: string, fields: Record<string, string[]>): Promise<Row[]> {
  const find = async (keep: (id: string) => boolean): Promise<Row[]> => {
    const where = Object.entries(fields).map(([field, ids]) => ({
      field,
      operator: "in" as const,
      value: [...new Set(ids)].filter((id) => couldBeId(context, id) && keep(id)),
    }));
    return where.every(({ value }) => value.length > 0) ? findAll(context.adapter, model, where) : [];
  };
  const isSerial = context.options.advanced?.database?.generateId === "serial";
  const fitsInteger = (id: string): boolean => !isSerial || Number(id) <= LARGEST_INTEGER;
  if (Object.values(fields).flat().every(fitsInteger)) return find(() => true);
  // Only the database knows whether the column is an integer or a bigint.
  return find(() => true).catch(() => find(fitsInteger));
}

export async function findUsers(context: AuthContext, ids: string[]): Promise<Map<string, User>> {
  const users = await findByIds<User>(context, "user", { id: ids });
  return new Map(users.map((user) => [user.id, user]));
}

/** Gives the function that finds one of these users in one of these organizations. */
export async function findMembers(
  context: AuthContext,
  userIds: string[],
  orgIds: string[],
): Promise<(userId: string, orgId: string) => Member | undefined> {
  const fields = { userId: userIds, organizationId: orgIds };
  const rows = context.hasPlugin("organization") ? await findByIds<Member>(context, "member", fields) : [];
  const members = new Map<string, Member>();
  for (const row of rows) {
    const name = JSON.stringify([row.userId, row.organizationId]);
    // Nothing in the table stops a second row for one membership. Better Auth goes by the first.
    if (!members.has(name)) members.set(name, row);
  }
  return (userId, orgId) => members.get(JSON.stringify([userId, orgId]));
}

/** Those of these ids that an organization has. */
export async function findOrganizationIds(context: AuthContext, ids: string[]): Promise<Set<string>> {
  return new Set((await findByIds<{ id: string }>(context, "organization", { id: ids })).map(({ id }) => id));
}
