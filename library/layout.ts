import { keyLookup, keyStorage } from "../plugins/api_keys/store/layout.js";
import { keyTableName } from "../plugins/api_keys/store/names.js";
import { combineLayouts, type Layout } from "../runtime/db/layout.js";
import { fromProvision, tableOf } from "../runtime/entities/provision.js";
import { JOBS_TABLE } from "../runtime/jobs/table.js";
import type { KeysConfig } from "../schema/generated/keys-config.js";

/** All that `createKeys` needs in a database. */
export function libraryLayout(config: KeysConfig): Layout {
  const storage = keyStorage(config);
  const tables = [...storage.entities.map((entity) => tableOf(fromProvision(entity), entity)), JOBS_TABLE];
  return combineLayouts([{ tables, lookups: [keyLookup(keyTableName(config))] }, storage]);
}
