import { type Logger, pino } from "pino";
import { ScopeCatalog } from "../plugins/api_keys/rules/scopes/catalog.js";
import { roleTypos, scopeTypos } from "../plugins/api_keys/rules/scopes/typos.js";
import type { Keys } from "../plugins/api_keys/service/api.js";
import { keyTableName } from "../plugins/api_keys/store/names.js";
import type { DatabaseSource } from "../runtime/db/open.js";
import { invalid } from "../runtime/errors.js";
import { refuseUnknownNames } from "../runtime/known-names.js";
import { readSecret } from "../runtime/setting-values.js";
import { validated } from "../runtime/validation.js";
import { type KeysConfig, schemas } from "../schema/generated/keys-config.js";
import { libraryLayout } from "./layout.js";
import { openStore } from "./open-store.js";
import { type FindOwner, type FindOwners, ownUsers } from "./own-users.js";

export interface KeysOptions<Scope extends string = string> {
  /** A SQLite path or `file:` URL, `":memory:"`, a `postgres://` URL, or your own `pg` pool, or better-sqlite3 or `bun:sqlite` handle. */
  database: DatabaseSource;
  /** The Postgres schema for all our tables, made if it is missing. Default: the URL's `?schema=`, else the connection's own. */
  schema?: string | undefined;
  /** The scopes that keys may hold. Default: any string. */
  scopes?: readonly Scope[];
  /** Asked on every verification, so that a key follows its owner. Default: every owner stands, with no roles. */
  owner?: FindOwner;
  /** In place of `owner`: asked once for all the verifications that arrived together. */
  owners?: FindOwners;
  /** The options of the `api_keys` plugin. */
  config?: KeysConfig;
  /** 32 characters or more. Default: `PYLON_SECRET`, or for SQLite a file beside the database. */
  secret?: string | undefined;
  /** False leaves sweeps and webhooks to `runJobs`, or to another process. */
  jobs?: boolean;
  /** Milliseconds since the epoch. Default: `Date.now`. */
  now?: () => number;
  logger?: Logger;
}

export interface KeyStore<Scope extends string = string, Metadata = Record<string, unknown>>
  extends Keys<Scope, Metadata> {
  /** Runs the background work that is due, and waits for it. */
  runJobs(): Promise<void>;
  /** Writes what is pending, and closes the connections that it opened. Your own handle or pool stays open. */
  close(): Promise<void>;
}

const OPTION_NAMES = ["database", "schema", "scopes", "owner", "owners", "config", "secret", "jobs", "now", "logger"];

/** A misspelt `owner` would leave keys working for people who are gone. */
function checkOptions(options: KeysOptions): void {
  const otherwise = ' The options of the plugin go under "config".';
  refuseUnknownNames(options ?? {}, OPTION_NAMES, "createKeys has no option", otherwise);
  if (!options?.database) throw invalid('createKeys needs a "database": a path, a URL, a handle or a pool.');
  const callbacks = (["owner", "owners"] as const).filter((name) => options[name] !== undefined);
  for (const name of callbacks) if (typeof options[name] !== "function") throw invalid(`"${name}" must be a function.`);
  if (callbacks.length > 1) throw invalid('Give "owner" or "owners", not both: "owners" answers for one owner too.');
}

function withListedScopes(config: KeysConfig, scopes: readonly string[] | undefined): KeysConfig {
  if (scopes === undefined) return config;
  if (!Array.isArray(scopes)) throw invalid('"scopes" must be an array of scopes.');
  return {
    ...config,
    custom_scopes: { ...Object.fromEntries(scopes.map((scope) => [scope, {}])), ...config.custom_scopes },
  };
}

/**
 * Keys for an app that has users of its own. There is no manifest, and no server.
 *
 * @example
 * const keys = await createKeys({ database: "keys.db", scopes: ["orders:read", "orders:write"] });
 * const { key } = await keys.create({ userId: "user-1", name: "CI", scopes: ["orders:read"] });
 * const result = await keys.verify(key, { scopes: ["orders:read"] });
 */
export function createKeys<const Scope extends string = string, Metadata = Record<string, unknown>>(
  options: KeysOptions<Scope>,
): Promise<KeyStore<Scope, Metadata>> {
  return createKeysAsking(options);
}

/** For an integration that can also tell whether an organization exists. */
export async function createKeysAsking<Scope extends string, Metadata = Record<string, unknown>>(
  options: KeysOptions<Scope>,
  askOrganization?: (orgId: string) => Promise<boolean>,
): Promise<KeyStore<Scope, Metadata>> {
  checkOptions(options);
  const { env } = process;
  const { now = Date.now, logger: log = pino({ level: "warn" }) } = options;
  const config = withListedScopes(validated(schemas.KeysConfig, options.config ?? {}), options.scopes);
  const catalog = new ScopeCatalog(config, { isClosed: options.scopes !== undefined, warn: (text) => log.warn(text) });
  for (const warning of [...scopeTypos(catalog, options.scopes), ...roleTypos(config, [])]) log.warn(warning);
  const owners = { ...ownUsers(keyTableName(config), options), askOrganization };
  const secret = readSecret({ PYLON_SECRET: options.secret ?? env.PYLON_SECRET }, "PYLON_SECRET");
  const { service, jobs, runJobs, close } = await openStore(
    { location: options.database, schema: options.schema, layout: libraryLayout(config), secret, log, now },
    { config, catalog, owners, env },
  );
  if (options.jobs !== false) jobs.start();
  // The type parameters narrow what the caller may write. At run time the catalog does that.
  return Object.assign(service.api, { runJobs, close }) as unknown as KeyStore<Scope, Metadata>;
}
