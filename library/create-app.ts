import { type Logger, pino } from "pino";
import { apiKeys } from "../plugins/api_keys/index.js";
import type { Keys } from "../plugins/api_keys/service/api.js";
import { cors } from "../plugins/cors/index.js";
import { csrf } from "../plugins/csrf/index.js";
import { jwt } from "../plugins/jwt/index.js";
import { organizations } from "../plugins/organizations/index.js";
import { rateLimit } from "../plugins/rate_limit/index.js";
import { tenantScope } from "../plugins/tenant_scope/index.js";
import type { Aliases } from "../runtime/app-code.js";
import { PylonError } from "../runtime/errors.js";
import type { FunctionDefinition } from "../runtime/functions/definition.js";
import type { Connection } from "../runtime/http/exchange.js";
import type { Plugin } from "../runtime/plugin.js";
import { readSettings } from "../runtime/settings.js";
import { startHost } from "../runtime/start.js";
import type { Manifest } from "../schema/generated/manifest.js";
import * as functionsSdk from "../sdk/functions.js";
import * as sdk from "../sdk/index.js";
import * as pluginSdk from "../sdk/plugin.js";
import * as testSdk from "../sdk/test.js";

export const BUILT_IN_PLUGINS: Plugin[] = [organizations, apiKeys, jwt, tenantScope, rateLimit, cors, csrf];

export const ALIASES: Aliases = {
  always: {
    "pylon-api-keys/functions": functionsSdk,
    "pylon-api-keys/plugin": pluginSdk,
    "pylon-api-keys/test": testSdk,
    "pylon-api-keys/sdk": sdk,
  },
  unlessInstalled: {
    "@pylonsync/functions": functionsSdk,
    "@pylonsync/sdk": sdk,
    "@pylonsync/sdk/test": testSdk,
    "@pylonsync/auth": { hashPassword: sdk.hashPassword },
  },
};

/** What `query`, `mutation` and `action` return. */
type AnyFunction = Omit<FunctionDefinition, "handler"> & { handler(ctx: never, args: never): unknown };

export interface AppOptions {
  /** A path or an object. Default: `PYLON_MANIFEST`, else `./pylon.manifest.json`. */
  manifest?: string | Manifest;
  /** A SQLite path, `":memory:"` or a `postgres://` URL. Default: from the settings. */
  database?: string;
  /** The Postgres schema for all our tables. Default: `PYLON_DB_SCHEMA`, else the URL's `?schema=`. */
  schema?: string;
  /** A folder, or functions by name. Default: `functions/` beside the manifest. */
  functions?: string | Record<string, AnyFunction>;
  /** The settings. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Plugins of your own, which the manifest may then name. */
  plugins?: Plugin[];
  /** Milliseconds since the epoch. Default: `Date.now`. */
  now?: () => number;
  logger?: Logger;
  /** `false` starts no background worker: jobs wait for `runJobs`, or for another process. */
  jobs?: boolean;
}

/** What a running app consists of. All of it is safe to print. */
export interface AppInfo {
  name: string;
  database: string;
  plugins: string[];
  entities: string[];
  functions: string[];
  warnings: string[];
  links: { label: string; url: string }[];
}

export interface App {
  /** Answers any route. Give the client's address as `{ ip }`; `@hono/node-server` does so by itself. */
  fetch(request: Request, connection?: Connection): Promise<Response>;
  /** Manages and verifies keys, as the operator. LimitStatus it throws if the manifest does not list `api_keys`. */
  readonly keys: Keys;
  readonly info: AppInfo;
  readonly routes: { method: string; path: string; access: string }[];
  /** Runs the background work that is due, and resolves when it is done. */
  runJobs(): Promise<void>;
  /** Writes what is pending, and closes the database. */
  close(): Promise<void>;
}

export async function startApp(options: AppOptions): Promise<App> {
  const given = readSettings(options.env ?? process.env);
  const settings = { ...given, database: options.database ?? given.database, schema: options.schema ?? given.schema };
  const log = options.logger ?? pino({ level: settings.logLevel });
  const running = await startHost({
    hasWorker: options.jobs !== false,
    manifest: options.manifest ?? settings.manifestPath,
    functions: (options.functions as Record<string, FunctionDefinition> | undefined) ?? settings.functionsDir,
    plugins: [...BUILT_IN_PLUGINS, ...(options.plugins ?? [])],
    aliases: ALIASES,
    settings,
    now: options.now ?? Date.now,
    log,
  });
  const { host, warnings } = running;
  for (const warning of warnings) log.warn(warning);
  if (options.jobs !== false) host.jobs.start();
  const keys = host.apiOf(apiKeys);
  let closed: Promise<void> | undefined;
  return {
    fetch: running.fetch,
    get keys(): Keys {
      if (keys) return keys;
      throw new PylonError("NOT_SUPPORTED", 'Keys are off. Add { "name": "api_keys" } to the plugins of the manifest.');
    },
    info: {
      name: host.manifest.name ?? "app",
      database: running.databaseDescription,
      plugins: running.pluginNames,
      entities: [...host.model.entities.keys()],
      functions: [...host.functions.keys()],
      warnings,
      links: running.links,
    },
    routes: running.routes.map(({ method, path, access }) => ({
      method,
      path,
      access: typeof access === "string" ? access : "scope",
    })),
    runJobs: () => host.db.runMaintenance({ repairNow: true }).then(() => host.jobs.runDue()),
    close: () => {
      closed ??= running.close();
      return closed;
    },
  };
}
