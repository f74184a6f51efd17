import type { Plugin, PluginParts, Storage } from "../../runtime/plugin-kit.js";
import { type KeysConfig, schemas } from "../../schema/generated/keys-config.js";
import type { Directory } from "../organizations/directory.js";
import { organizations } from "../organizations/index.js";
import { startDashboard } from "./dashboard/routes.js";
import { policyTypos, scopesOfApp } from "./host/app-scopes.js";
import { keyAuthExtensions } from "./host/auth-extensions.js";
import { combineHooks } from "./host/combine-hooks.js";
import { confineKeys, fillInOrganization, rememberDeletedParents } from "./host/confinement.js";
import { keysInFunction } from "./host/in-functions.js";
import { labelRules } from "./host/label-hooks.js";
import { mailSink } from "./host/notices/sink.js";
import { openSignUpWarnings } from "./host/open-sign-up.js";
import { announceOwnerChanges } from "./host/owners/events.js";
import { HostOwners } from "./host/owners/host-owners.js";
import { pauseKnownKeys } from "./host/owners/reclaimed-account.js";
import { ownedKeyLookup, ownerCleanups, ownerWatches } from "./host/owners/storage.js";
import { HostPolicies } from "./host/policies.js";
import { callerForScheduledCall } from "./host/scheduled-calls.js";
import { changeRoutes } from "./http/change-routes.js";
import { gatewayRoutes } from "./http/gateway-routes.js";
import { inspectRoutes } from "./http/inspect-routes.js";
import { KeyDelegation, keyCaller } from "./http/key-caller.js";
import { keyCredentials } from "./http/key-credentials.js";
import { describeKeys } from "./http/open-api.js";
import { findSecrets } from "./manage/pasted-keys.js";
import { ScopeCatalog } from "./rules/scopes/catalog.js";
import { roleTypos, scopeTypos } from "./rules/scopes/typos.js";
import type { Keys } from "./service/api.js";
import { type KeyService, startKeyService } from "./service/start.js";
import { keyStorage } from "./store/layout.js";
import { keyTableName } from "./store/names.js";
import { keyHeaderNames } from "./verify/key-headers.js";

export const apiKeys: Plugin<KeysConfig, Keys> = {
  name: "api_keys",
  configSchema: schemas.KeysConfig,
  requires: [organizations.name],
  auth: (config) => ({ ...keyAuthExtensions(config), headers: keyHeaderNames(config) }),

  storage(manifest, config): Storage {
    const own = keyStorage(config);
    const table = keyTableName(config);
    return {
      ...own,
      cleanups: [...own.cleanups, ...ownerCleanups(manifest, table)],
      watches: [...own.watches, ...ownerWatches(manifest)],
      lookups: [ownedKeyLookup(manifest, table)],
    };
  },

  async start(host, config): Promise<PluginParts<Keys>> {
    const { db, jobs, log, now, secret, settings, model } = host;
    const table = keyTableName(config);
    const directory = host.apiOf(organizations) as Directory;
    const catalog = new ScopeCatalog(config, {
      appScopes: scopesOfApp(host),
      isClosed: true,
      warn: (text) => log.warn(text),
    });
    const owners = new HostOwners(host, directory, table);
    const policies = new HostPolicies(host, catalog, (use) => keyCaller(new KeyDelegation(service.verifier, use)));
    const service: KeyService = await startKeyService({
      ...{ config, catalog, owners, policies, db, jobs, log, now, secret },
      previousSecrets: settings.previousSecrets,
      uniqueFields: model.entities.get(table)?.indexes.flatMap(({ unique, fields }) => (unique ? fields : [])),
      env: settings.env,
    });
    const { api, manage, verifier } = service;
    const dashboard = config.dashboard === false ? undefined : startDashboard(directory, host);
    service.events.sinks.push(mailSink(host, manage.table, owners, dashboard?.pages[0]?.path));
    return {
      api,
      pages: dashboard?.pages,
      routes: [
        ...gatewayRoutes(api, verifier, policies),
        ...inspectRoutes(manage, db),
        ...changeRoutes(manage, host.throttle),
        ...(dashboard?.routes ?? []),
      ],
      ...keyCredentials(service, { acceptsJwts: host.manifest.plugins?.some(({ name }) => name === "jwt") }),
      findSecrets: (text, sql) => findSecrets(manage, sql, [text]),
      resumeCredential: (keyId, lineage) => callerForScheduledCall(service, keyId, lineage),
      onAccountReclaimed: (tx, userId) => pauseKnownKeys(manage, tx, host.users.caller({ userId })),
      ...confineKeys(host, directory.member, table),
      hooks: combineHooks(
        { afterDelete: rememberDeletedParents(host) },
        { beforeInsert: fillInOrganization },
        labelRules(manage),
        announceOwnerChanges(manage, owners, model.user),
      ),
      context: (call) => ({ keys: keysInFunction(service, call) }),
      metrics: service.metrics,
      warnings: () => [
        ...scopeTypos(catalog),
        ...roleTypos(config, directory.roles),
        ...policyTypos(catalog, host.policies),
        ...openSignUpWarnings(host, config),
      ],
      openApi: describeKeys(config),
      close: service.close,
    };
  },
};
