import { ScopeCatalog } from "../../plugins/api_keys/rules/scopes/catalog.js";
import { roleTypos, scopeTypos } from "../../plugins/api_keys/rules/scopes/typos.js";
import { storedOwners } from "../../plugins/api_keys/server/stored-owners.js";
import { keyTableName } from "../../plugins/api_keys/store/names.js";
import { BUILT_IN_ORG_ROLES } from "../../runtime/auth/context.js";
import type { DatabaseOptions } from "../../runtime/db/open.js";
import { deleteEnded } from "../../runtime/jobs/housekeeping.js";
import type { Settings } from "../../runtime/settings.js";
import { MINUTE_MS } from "../../runtime/time.js";
import type { KeysConfig } from "../../schema/generated/keys-config.js";
import { type OpenedStore, openStore } from "../open-store.js";
import { EXPIRING_TABLES, serverLayout } from "./layout.js";

const SWEEP_EVERY_MS = 10 * MINUTE_MS;

/** The keys as the keys-only server judges them. The command opens that server's database through this too. */
export async function openServerStore(
  config: KeysConfig,
  { schema, secret, previousSecrets, env }: Settings,
  { location, log, now }: Pick<DatabaseOptions, "location" | "log" | "now">,
): Promise<OpenedStore> {
  const isClosed = Object.keys(config.custom_scopes ?? {}).length > 0;
  const catalog = new ScopeCatalog(config, { isClosed, warn: (text) => log.warn(text) });
  const typos = [...scopeTypos(catalog), ...roleTypos(config, BUILT_IN_ORG_ROLES)];
  for (const typo of typos) log.warn(typo);
  const store = await openStore(
    { location, schema, layout: serverLayout(config), secret, log, now },
    { config, catalog, owners: storedOwners(keyTableName(config)), env, previousSecrets },
  );
  const { db } = store.service;
  store.jobs.register({
    kind: "key_server.housekeeping",
    everyMs: SWEEP_EVERY_MS,
    // Only frees space: an expired row is ignored whether or not this has run.
    async run(): Promise<void> {
      for (const [{ name }, column] of EXPIRING_TABLES) await deleteEnded(db, name, column, now());
    },
  });
  return { ...store, notices: [...typos, ...store.notices] };
}
