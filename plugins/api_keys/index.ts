import type { Plugin, PluginParts, Storage } from "../../runtime/plugin-kit.js";
import { type KeysConfig, schemas } from "../../schema/generated/keys-config.js";
import type { Directory } from "../organizations/directory.js";
import { organizations } from "../organizations/index.js";
import { startDashboard } from "./dashboard/routes.js";
import { combineHooks } from "./host/combine-hooks.js";
import { confineKeys, fillInOrganization, rememberDeletedParents } from "./host/confinement.js";
import { keyCredentials } from "./host/credentials.js";
import { keysInFunction } from "./host/in-functions.js";
import { labelRules } from "./host/label-hooks.js";
import { mailSink } from "./host/notices/sink.js";
import { announceOwnerChanges } from "./host/owners/events.js";
import { HostOwners } from "./host/owners/host-owners.js";
import { pauseKnownKeys } from "./host/owners/reclaimed-account.js";
import { ownedKeyLookup, ownerCleanups, ownerWatches } from "./host/owners/storage.js";
import { Reach } from "./host/policies.js";
import { keyVocabulary } from "./host/policy-names.js";
import { resumeKey } from "./host/scheduled-calls.js";
import { manageRoutes } from "./http/change-routes.js";
import { gatewayRoutes } from "./http/gateway-routes.js";
import { inspectRoutes } from "./http/inspect-routes.js";
import { describeKeys } from "./http/open-api.js";
import { findSecrets } from "./manage/pasted-keys.js";
import { INVALID_KEY } from "./rules/denials.js";
import { ScopeCatalog } from "./rules/scopes/catalog.js";
import { policyTypos, roleTypos, scopeTypos } from "./rules/scopes/typos.js";
import type { Keys } from "./service/api.js";
import { attachCatalog } from "./service/required-scopes.js";
import { startKeyService } from "./service/start.js";
import { keyStorage, keyTableName } from "./store/layout.js";
import { keyHeaderNames } from "./verify/options.js";

export const apiKeys: Plugin<KeysConfig, Keys> = {
  name: "api_keys",
  configSchema: schemas.KeysConfig,
  requires: [organizations.name],
  auth: (config) => ({ ...keyVocabulary(config), headers: keyHeaderNames(config) }),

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
    const catalog = new ScopeCatalog(config, host, host.log);
    const directory = host.apiOf(organizations) as Directory;
    const owners = new HostOwners(host, directory, keyTableName(config));
    const service = await startKeyService({
      host,
      config,
      env: host.settings.env,
      owners,
      catalog,
      reach: new Reach(host, catalog),
    });
    const { keys, api } = service;
    attachCatalog(api, catalog);
    const dashboard = config.dashboard === false ? undefined : startDashboard(directory, host);
    keys.events.sinks.push(mailSink(host, keys.table, owners, dashboard?.pages[0]?.path));
    return {
      api,
      pages: dashboard?.pages,
      routes: [
        ...gatewayRoutes(api),
        ...inspectRoutes(keys, host.db),
        ...manageRoutes(keys, host),
        ...(dashboard?.routes ?? []),
      ],
      ...keyCredentials(service, host),
      findSecrets: (text, sql) => findSecrets(keys, sql, [text]),
      unknownCredential: INVALID_KEY,
      resumeCredential: (keyId, lineage) => resumeKey(keys, keyId, lineage),
      onAccountReclaimed: (tx, userId) => pauseKnownKeys(keys, tx, host.users.caller({ userId })),
      ...confineKeys(host, directory.member),
      hooks: combineHooks(
        { afterDelete: rememberDeletedParents(host) },
        { beforeInsert: fillInOrganization },
        labelRules(keys),
        announceOwnerChanges(keys, owners, host.model.user),
      ),
      context: (call) => ({ keys: keysInFunction(service, call) }),
      metrics: () => keys.counters.collect(keys.proofs.argon2Runs, host.db.changes),
      warnings: () => [
        ...scopeTypos(catalog),
        ...roleTypos(config, directory.roles),
        ...policyTypos(catalog, host.policies),
      ],
      openApi: describeKeys(config),
      close: service.close,
    };
  },
};
