import pg from "pg";
import { createKeys } from "pylon-api-keys";
import type { SeededStore } from "../seed/store.js";
import { ourSide } from "../steady/our-side.js";
import { serveRows } from "../steady/serve.js";
import { LOW_COST, SCOPES } from "../support/product.js";

export interface StoreSetup extends SeededStore {
  /** The app's own Postgres database, which has the `members` table. */
  membersUrl: string;
}

type Asked = readonly { userId: string; orgId: string | null }[];
type Found = ({ roles: string[]; orgRole: string } | null)[];

// A subquery and not a join, for which Postgres may choose to scan the whole table.
const FIND_ROLES = `
  select (select role from members where org_id = asked.org_id and user_id = asked.user_id) as role
  from unnest($1::text[], $2::text[]) with ordinality as asked (org_id, user_id, place) order by place`;

await serveRows(async ({ database, secret, membersUrl }: StoreSetup) => {
  const pool = new pg.Pool({ connectionString: membersUrl });
  async function owners(list: Asked): Promise<Found> {
    const values = [list.map(({ orgId }) => orgId), list.map(({ userId }) => userId)];
    const { rows } = await pool.query<{ role: string | null }>({ name: "find_roles", text: FIND_ROLES, values });
    return rows.map(({ role }) => (role === null ? null : { roles: [], orgRole: role }));
  }
  const store = await createKeys({ database, secret, scopes: SCOPES, config: LOW_COST, owners });
  return ourSide(store, () => store.close().finally(() => pool.end()));
});
