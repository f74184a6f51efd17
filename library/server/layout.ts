import { OWNERS_TABLE, OWNERS_WATCH } from "../../plugins/api_keys/server/owner-table.js";
import { PORTAL_SESSIONS_TABLE } from "../../plugins/api_keys/server/portal-sessions.js";
import { REMOVALS_TABLE } from "../../plugins/api_keys/server/removals.js";
import { keyLookupWithRoles } from "../../plugins/api_keys/server/stored-owners.js";
import { keyTableName } from "../../plugins/api_keys/store/names.js";
import { SESSIONS_TABLE } from "../../runtime/auth/sessions.js";
import { combineLayouts, type Layout, type Table } from "../../runtime/db/layout.js";
import type { Catalog } from "../../runtime/db/structure/catalog.js";
import { tableFact } from "../../runtime/db/structure/ownership.js";
import { THROTTLE_TABLE } from "../../runtime/throttle.js";
import type { KeysConfig } from "../../schema/generated/keys-config.js";
import { libraryLayout } from "../layout.js";

/** With the column that says when a row is of no more use. */
export const EXPIRING_TABLES: [Table, string][] = [
  [PORTAL_SESSIONS_TABLE, "expiresAtMs"],
  [REMOVALS_TABLE, "expiresAtMs"],
  [THROTTLE_TABLE, "endsAtMs"],
];

/** All that the keys-only server needs. It only adds to the library's layout, so `createKeys` can open the same database. */
export function serverLayout(config: KeysConfig): Layout {
  const tables = [OWNERS_TABLE, ...EXPIRING_TABLES.map(([table]) => table)];
  const lookups = [keyLookupWithRoles(keyTableName(config))];
  return combineLayouts([libraryLayout(config), { tables, watches: [OWNERS_WATCH], lookups }]);
}

/** Only an app with a manifest has sessions. */
export function isHostDatabase({ tables }: Catalog): boolean {
  return tables.has(SESSIONS_TABLE);
}

/** Whether the keys-only server has run on it, even if its tables have been dropped since. */
export function isServerDatabase({ facts }: Catalog): boolean {
  return facts.has(tableFact(OWNERS_TABLE.name));
}
