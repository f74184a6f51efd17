import { batchedByRow, type Host, invalid, validated } from "../../../runtime/plugin-kit.js";
import { schemas } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { Events } from "../activity/events.js";
import { UsageRecorder } from "../activity/usage-recorder.js";
import { UsageWriter } from "../activity/usage-writer.js";
import { webhookSinks } from "../activity/webhooks.js";
import { libraryActor } from "../manage/authority.js";
import type { KeyContext } from "../manage/dependencies.js";
import { importKeys } from "../manage/import/import.js";
import { findKey } from "../manage/inspect/find.js";
import { registerUpkeep } from "../manage/upkeep/jobs.js";
import { loadDormancy } from "../rules/dormancy.js";
import { type Renewal, renewAll } from "../rules/limits/idle-lease.js";
import { KeyTable, keyTableName } from "../store/layout.js";
import { METERS_TABLE, type Spend, spendAll } from "../store/meters.js";
import { followPrefixes } from "../store/prefixes.js";
import { KeyCache } from "../verify/cache.js";
import { VerifyCounters } from "../verify/counters.js";
import { Proofs } from "../verify/proofs.js";
import { Verifier } from "../verify/verifier.js";
import { bindOperations, type Keys } from "./api.js";

export interface ServiceParts extends Pick<KeyContext, "owners" | "catalog" | "reach"> {
  host: Pick<Host, "db" | "jobs" | "log" | "now" | "secret"> & Partial<Pick<Host, "model" | "settings">>;
  config: KeysConfig;
  env: Readonly<Record<string, string | undefined>>;
}

export interface KeyService {
  keys: KeyContext;
  verifier: Verifier;
  api: Keys;
  /** Finishes the writes that requests did not wait for. */
  close(): Promise<void>;
}

/** Puts the parts of the product together. It needs no manifest, no routes and no users of ours. */
export async function startKeyService({
  host,
  config,
  env,
  owners,
  catalog,
  reach,
}: ServiceParts): Promise<KeyService> {
  const dormancy = await loadDormancy(host, config);
  const { db, log, now } = host;
  const table = new KeyTable(keyTableName(config), host.model);
  const events = new Events(host);
  events.sinks.push(...webhookSinks(config.webhooks ?? [], host, env));
  const usage = new UsageRecorder(new UsageWriter(db, table.name, events, now), catalog, log);
  const keys: KeyContext = {
    table,
    config,
    hostSecrets: [env.PYLON_ADMIN_TOKEN?.trim(), host.secret, ...(host.settings?.previousSecrets ?? [])],
    now,
    dormancy,
    owners,
    catalog,
    reach,
    events,
    usage,
    proofs: new Proofs(host, config),
    counters: new VerifyCounters(),
    sql: db.sql,
    transact: (work, turn) => db.transaction(work, "serializable", turn),
    spend: batchedByRow(db, { table: METERS_TABLE.name, idOf: ({ familyId }: Spend) => familyId, write: spendAll }),
    renew: batchedByRow(db, {
      table: table.name,
      idOf: ({ keyId }: Renewal) => keyId,
      write: (tx, renewals) => renewAll(table, tx, renewals),
    }),
    settleUsage: () => usage.settle(),
  };
  registerUpkeep(keys, host);
  const verifier = new Verifier(keys, new KeyCache(keys, db.changes, db.lookup(owners.lookup)), followPrefixes(db));
  const api: Keys = {
    ...bindOperations(keys, verifier, libraryActor),
    as(actor): ReturnType<Keys["as"]> {
      if (typeof actor?.id !== "string") throw invalid('An actor needs an "id", as in keys.as({ id: userId }).');
      return bindOperations(keys, verifier, () => libraryActor(actor.id, actor.ip));
    },
    find: (key) => findKey(keys, key),
    import: (rows, options) => importKeys(keys, rows, options),
    on: (type, listener) => events.on(type === "*" ? type : validated(schemas.KeyEventType, type), listener),
  };
  return { keys, verifier, api, close: () => keys.proofs.close().then(() => usage.close()) };
}
