import type { Clock, Database, Jobs, Logger, Metric, Transaction } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { Events } from "../activity/events.js";
import { startUsage } from "../activity/usage/start.js";
import { webhookSinks } from "../activity/webhooks.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { registerUpkeep } from "../manage/upkeep/jobs.js";
import { authorityReader } from "../rules/authority.js";
import type { ScopeCatalog } from "../rules/scopes/catalog.js";
import { accessTo, accessWithin, type KeyAccess } from "../store/access.js";
import { loadDormancy } from "../store/dormancy.js";
import { KeyTable } from "../store/key-table.js";
import { keyTableName } from "../store/names.js";
import type { Owners } from "../store/owners.js";
import { DEFAULT_CACHE_BYTES, KeyCache } from "../verify/cache/key-cache.js";
import { VerifyCounters } from "../verify/counters.js";
import { cachedSource, KeyFinder, type KeySource, uncachedSource } from "../verify/finder.js";
import type { PolicyCheck } from "../verify/policy-check.js";
import { Proofs } from "../verify/proofs.js";
import { Verifier } from "../verify/verifier.js";
import type { Keys } from "./api.js";
import { operatorKeys } from "./operations.js";

export interface ServiceOptions {
  config: KeysConfig;
  catalog: ScopeCatalog;
  owners: Owners;
  policies?: PolicyCheck;
  db: Database;
  jobs: Jobs;
  log: Logger;
  now: Clock;
  secret: string;
  /** Secrets that are being retired. Like the present one, they may be stored in no text. */
  previousSecrets?: readonly string[];
  /** The fields of the key table that are under a unique index, where the app has added any. */
  uniqueFields?: readonly string[];
  env: Readonly<Record<string, string | undefined>>;
}

/** The two halves of the service, bound to the database or to one transaction. */
export interface ServiceParts {
  manage: ManageDependencies;
  verifier: Verifier;
}

export interface KeyService extends ServiceParts {
  api: Keys;
  finder: KeyFinder;
  events: Events;
  db: Database;
  log: Logger;
  /** The same parts inside somebody else's transaction. */
  within(tx: Transaction): ServiceParts;
  metrics(): Metric[];
  /** Finishes the writes that requests did not wait for. */
  close(): Promise<void>;
}

/** By the object that a program holds, so that the service is no part of its API. */
const services = new WeakMap<object, KeyService>();

/** The parts behind `app.keys`, or behind a store from `createKeys`. */
export function serviceOf(keys: object): KeyService | undefined {
  return services.get(keys);
}

/** Puts the layers together. It needs no manifest, no routes and no users of ours. */
export async function startKeyService(options: ServiceOptions): Promise<KeyService> {
  const { config, catalog, owners, policies, db, jobs, log, now, secret, env } = options;
  const dormancy = await loadDormancy({ db, now }, config);
  const settings = { config, catalog, dormancy, authorityOf: authorityReader(catalog.custom, config) };
  const appSecrets = [env.PYLON_ADMIN_TOKEN?.trim(), secret, ...(options.previousSecrets ?? [])];
  const table = new KeyTable(keyTableName(config), options.uniqueFields);
  const events = new Events(now, log);
  events.sinks.push(...webhookSinks(config.webhooks ?? [], { jobs, log, now }, env));
  const { cache_bytes: cacheBytes = DEFAULT_CACHE_BYTES } = config;
  const cache = new KeyCache(db.changes, settings, cacheBytes);
  const { recorder: usage, pending } = startUsage({
    ...settings,
    keyTable: table.name,
    cacheBytes,
    db,
    jobs,
    events,
    log,
    now,
  });
  const proofs = new Proofs({ db, secret, log }, config);
  const counters = new VerifyCounters();

  function connect(
    access: KeyAccess,
    source: KeySource,
    catchUp: ManageDependencies["usage"]["catchUp"],
  ): ServiceParts & { finder: KeyFinder } {
    const { sql, transact, spend, renew, renewals } = access;
    const finder = new KeyFinder({ ...settings, owners, proofs, counters, usage, now }, source);
    const verifier = new Verifier({ config, finder, policies, sql, spend, renew, renewals, counters, usage, now });
    const recentUsage: ManageDependencies["usage"] = { catchUp, lastUsedAt: (row) => usage.lastUsedAt(row) };
    const manage = {
      ...settings,
      table,
      sql,
      transact,
      owners,
      events,
      usage: recentUsage,
      proofs,
      policies,
      appSecrets,
      now,
    };
    return { finder, verifier, manage };
  }

  const access = accessTo(db, table);
  const parts = connect(access, cachedSource(db, owners, cache), (keyId) => pending.catchUp(keyId));
  registerUpkeep(parts.manage, { db, jobs });
  const afterRenewals = (write: () => Promise<void>): Promise<void> => Promise.allSettled(access.renewals).then(write);
  const api = operatorKeys(parts.manage, parts.verifier, events, () => afterRenewals(() => pending.flush()));
  const service: KeyService = {
    ...parts,
    api,
    events,
    db,
    log,
    // Writing usage is a transaction of its own, which on SQLite would wait for this one.
    within: (tx) => connect(accessWithin(tx, table), uncachedSource(tx.sql, owners), () => Promise.resolve()),
    metrics: () => counters.collect(proofs.argon2Runs, db.changes, cache.standing),
    close: () => proofs.rehashQueue.close().then(() => afterRenewals(() => pending.close())),
  };
  services.set(api, service);
  return service;
}
