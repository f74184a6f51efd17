import type { Logger } from "pino";
import { readSessionCookie } from "./auth/cookie.js";
import { Credentials } from "./auth/credentials.js";
import { oauthRoutes } from "./auth/oauth/routes.js";
import { readProviders } from "./auth/oauth/settings.js";
import { authRoutes } from "./auth/routes.js";
import { Sessions } from "./auth/sessions.js";
import { SignUp } from "./auth/sign-up.js";
import { userHooks } from "./auth/user-fields.js";
import { Users } from "./auth/users.js";
import { writeAs } from "./auth/write-as.js";
import { Cleanups } from "./db/cleanups.js";
import { openDatabase } from "./db/open.js";
import { Gate } from "./entities/gate.js";
import { entityRoutes } from "./entities/routes.js";
import { Store } from "./entities/store.js";
import { syncProtections } from "./entities/stored-protections.js";
import { tenancyWarnings } from "./entities/tenancy-warnings.js";
import { adoptLegacyCalls } from "./functions/legacy-calls.js";
import { type FunctionSource, loadFunctions } from "./functions/load.js";
import { functionRoutes } from "./functions/routes.js";
import { FunctionRunner } from "./functions/runner.js";
import { Origins } from "./http/origins.js";
import type { Route } from "./http/route.js";
import { createServer, type Fetch } from "./http/server.js";
import { DeferredCleanups } from "./jobs/deferred-cleanups.js";
import { housekeeping } from "./jobs/housekeeping.js";
import { Jobs } from "./jobs/jobs.js";
import { Mail } from "./mail/mail.js";
import { collectPluginAuth } from "./manifest/plugins.js";
import { RequestMetrics } from "./metrics/requests.js";
import { monitoringRoutes } from "./metrics/routes.js";
import { openApiRoute } from "./openapi/route.js";
import { type PlanOptions, planHost } from "./plan.js";
import type { Host, PluginParts } from "./plugin.js";
import { compilePolicies } from "./policy/policies.js";
import { Secrets } from "./secrets.js";
import { settingTypos } from "./setting-typos.js";
import { defaultDatabasePath, type Settings } from "./settings.js";
import { Throttle } from "./throttle.js";
import type { Clock } from "./time.js";

export interface HostOptions extends PlanOptions {
  functions: FunctionSource | undefined;
  settings: Settings;
  /** Whether this process will run background jobs by itself. */
  hasWorker: boolean;
  now: Clock;
  log: Logger;
}

export interface RunningHost {
  host: Host;
  fetch: Fetch;
  routes: Route[];
  pluginNames: string[];
  databaseDescription: string;
  warnings: string[];
  links: { label: string; url: string }[];
  close(): Promise<void>;
}

/** Checks the whole app before it touches the database, then starts the plugins and builds the routes. */
export async function startHost(options: HostOptions): Promise<RunningHost> {
  const { settings, now, log } = options;
  const { loaded, importFile, known, enabled, model, layout } = await planHost(options);
  const authExtensions = collectPluginAuth(known, enabled);
  const functions = await loadFunctions(options.functions, loaded.directory, importFile);
  const policies = compilePolicies(loaded, model, { authExtensions, functions });

  const oauth = readProviders(settings);

  const location = settings.database ?? defaultDatabasePath(loaded.directory);
  const { db, secret, description, notices } = await openDatabase({
    location,
    schema: settings.schema,
    layout,
    secret: settings.secret,
    log,
    now,
  });
  if (settings.env.PYLON_SESSION_DB) notices.push("PYLON_SESSION_DB is not used: sessions live in the main database.");
  const plugins: PluginParts[] = [];
  const secrets = new Secrets({ db, secret, settings }, plugins);
  const signUp = new SignUp(loaded.manifest, plugins);
  plugins.push({ hooks: signUp.hooks(model.user) }, { hooks: userHooks(model.user, secrets) });
  const apis = new Map<string, unknown>();
  const jobs = new Jobs({ db, log, now });
  jobs.register(housekeeping(db, now));
  const deferred = new DeferredCleanups(layout.cleanups, { db, jobs, now });
  const store = new Store(plugins, new Cleanups(layout.cleanups, db.now), deferred);
  const users = new Users({
    entity: model.user,
    db,
    store,
    now,
    signUp,
    plugins,
    authDefaults: authExtensions.defaults,
  });
  const sessions = new Sessions({ manifest: loaded.manifest, db, users, secrets, now });
  const host: Host = {
    manifest: loaded.manifest,
    model,
    settings,
    secret,
    secrets,
    now,
    log,
    db,
    store,
    policies,
    functions,
    gate: new Gate(policies, plugins),
    users,
    sessions,
    origins: new Origins(settings),
    throttle: new Throttle(db, now),
    jobs,
    mail: new Mail({ settings, jobs, log, now }),
    writeAs: (caller, work) => writeAs({ db }, caller, work),
    apiOf: <Api>({ name }: { name: string }) => apis.get(name) as Api | undefined,
  };
  for (const origin of loaded.manifest.auth?.trusted_origins ?? []) host.origins.trust(origin);
  const close = async (): Promise<void> => {
    try {
      await jobs.close();
      for (const plugin of plugins.toReversed()) await plugin.close?.();
    } finally {
      await db.close();
    }
  };

  try {
    await syncProtections(db, model);
    for (const { plugin, config } of enabled) {
      const parts = (await plugin.start?.(host, config)) ?? {};
      plugins.push(parts);
      apis.set(plugin.name, parts.api);
    }
    await adoptLegacyCalls(host, plugins, options.hasWorker);
    const requests = new RequestMetrics();
    const routes: Route[] = [
      ...monitoringRoutes(host, requests, plugins),
      openApiRoute(host, plugins, () => routes),
      ...authRoutes(host),
      ...oauthRoutes(host, oauth.providers),
      ...entityRoutes(host),
      ...functionRoutes(host, new FunctionRunner(host, plugins, authExtensions)),
      ...plugins.flatMap((plugin) => plugin.routes ?? []),
    ];
    const credentials = new Credentials({
      adminToken: settings.adminToken,
      users,
      origins: host.origins,
      sessions: {
        resolve: (token, viaCookie) => sessions.resolve(token, viaCookie),
        readCookie: (request) => readSessionCookie(settings, request),
      },
      plugins,
      pluginHeaders: authExtensions.headers,
    });
    return {
      host,
      routes,
      fetch: createServer(host, credentials, routes, plugins, requests),
      pluginNames: enabled.map(({ plugin }) => plugin.name),
      databaseDescription: description,
      warnings: [
        ...tenancyWarnings(model),
        ...policies.warnings,
        ...plugins.flatMap((plugin) => plugin.warnings?.(routes) ?? []),
        ...settingTypos(settings.env),
        ...oauth.warnings,
        ...notices,
      ],
      links: plugins.flatMap(({ pages = [] }) =>
        pages.map(({ label, path }) => ({ label, url: settings.publicUrl + path })),
      ),
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
