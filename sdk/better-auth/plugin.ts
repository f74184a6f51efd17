import { existsSync, statSync } from "node:fs";
import type { AuthContext, BetterAuthPlugin } from "better-auth";
import { createAuthMiddleware } from "better-auth/api";
import { createKeysAsking, type KeyStore, type KeysOptions } from "../../library/create-keys.js";
import type { FindOwners } from "../../library/own-users.js";
import { gathered } from "../../runtime/concurrency.js";
import { isFileUrl, sqlitePath } from "../../runtime/db/address.js";
import type { DatabaseSource } from "../../runtime/db/open.js";
import { invalid } from "../../runtime/errors.js";
import type { Link } from "./link.js";
import { readOwners } from "./owners.js";
import { Revoker } from "./revoker.js";
import { findOrganizationIds } from "./tables.js";
import { Watcher } from "./watcher.js";

/**
 * The options of `createKeys`, except that Better Auth says who the owners are.
 *
 * @example
 * const options: PylonKeysOptions = { database: "keys.db", scopes: ["orders:read"] };
 */
export type PylonKeysOptions<Scope extends string = string> = Omit<KeysOptions<Scope>, "owner" | "owners">;

/**
 * A Better Auth plugin. `openKeys` takes the type of its store from here.
 *
 * @example
 * const plugin: PylonKeysPlugin = pylonKeys({ database: "keys.db" });
 */
export interface PylonKeysPlugin<Scope extends string = string, Metadata = Record<string, unknown>> {
  id: "pylon-api-keys";
  $Infer: { KeyStore: KeyStore<Scope, Metadata> };
}

const MAX_IDS_PER_READ = 400;

type PluginLink = Link & { watcher: Watcher };

/** The rest are checked when the store opens, so that a build needs no settings. */
function checkOptions(options: PylonKeysOptions): void {
  if (typeof options !== "object" || options === null) {
    throw invalid('pylonKeys needs options, such as { database: "keys.db" }.');
  }
  const callback = ["owner", "owners"].find((name) => name in options);
  if (callback) throw invalid(`pylonKeys has no option "${callback}": it reads the owners from Better Auth.`);
}

function checkBetterAuth({ options, version, ...context }: AuthContext): void {
  const [major = 0, minor = 0] = String(version).split(".").map(Number);
  if (!(major > 1 || minor >= 7)) throw invalid("pylonKeys needs better-auth 1.7 or later.");
  if (!options.database) throw invalid('pylonKeys needs a "database" in betterAuth(), to read the owners from.');
  if ("pylonKeys" in context) throw invalid('List pylonKeys only once in "plugins".');
}

/**
 * Better Auth's own handle, if `source` names its SQLite file. Its transactions read, wait and then write, and SQLite
 * fails one of those if a second connection has written meanwhile.
 */
function sharingHandle(source: DatabaseSource, { options }: AuthContext): DatabaseSource {
  const handle = options.database;
  if (!handle || !("pragma" in handle) || typeof source !== "string") return source;
  const [ours, theirs] = [isFileUrl(source) ? sqlitePath(source).path : source, handle.name].map((path) =>
    existsSync(path) ? statSync(path) : undefined,
  );
  return ours && theirs && ours.dev === theirs.dev && ours.ino === theirs.ino ? handle : source;
}

function createLink(context: AuthContext, options: PylonKeysOptions): PluginLink {
  const { now = Date.now } = options;
  const owners: FindOwners = async (list) => {
    const answers = await readOwners(context, list, now);
    return list.map((owner, at) => (revoker.isSuspended(owner) ? null : answers[at]));
  };
  // The revocation that follows a deletion may fail, or the row may go by the app's own SQL.
  const hasOrganization = gathered(async (orgIds: string[]) => {
    const found = context.hasPlugin("organization") ? await findOrganizationIds(context, orgIds) : new Set(orgIds);
    return orgIds.map((orgId) => found.has(orgId) && !revoker.isSuspended({ orgId }));
  }, MAX_IDS_PER_READ);
  const open = async (): Promise<KeyStore> => {
    const database = sharingHandle(options.database, context);
    const keys = await createKeysAsking({ ...options, database, owners }, hasOrganization);
    const { close } = keys;
    return Object.assign(keys, { close: () => revoker.close().then(close) });
  };
  let opening: Promise<KeyStore> | undefined;
  const openKeys = (): Promise<KeyStore> => {
    opening ??= open().catch((error: unknown) => {
      opening = undefined;
      throw error;
    });
    return opening;
  };
  const revoker = new Revoker(context, openKeys);
  return { openKeys, now, watcher: new Watcher(context, revoker) };
}

/**
 * Gives Better Auth's users API keys. Their roles bound the keys on every request, and the keys end for good when the
 * user, the membership or the organization does. It opens no database until one is needed: see `openKeys`.
 *
 * @example
 * const auth = betterAuth({
 *   database: pool,
 *   plugins: [organization(), pylonKeys({ database: pool, schema: "pylon", scopes: ["orders:read"] })],
 * });
 */
export function pylonKeys<const Scope extends string = string, Metadata = Record<string, unknown>>(
  options: PylonKeysOptions<Scope>,
): PylonKeysPlugin<Scope, Metadata> {
  checkOptions(options);
  const plugin = {
    id: "pylon-api-keys",
    $Infer: {} as PylonKeysPlugin<Scope, Metadata>["$Infer"],
    init(context: AuthContext): { context: { pylonKeys: PluginLink } } {
      checkBetterAuth(context);
      const link = createLink(context, options);
      link.watcher.watch(context.adapter);
      return { context: { pylonKeys: link } };
    },
    hooks: {
      before: [
        {
          matcher: ({ path }) => path === "/organization/accept-invitation",
          handler: createAuthMiddleware(({ context, body }) =>
            (context as unknown as { pylonKeys: PluginLink }).pylonKeys.watcher.beforeAccepting(body?.invitationId),
          ),
        },
      ],
    },
  } satisfies BetterAuthPlugin;
  return plugin;
}
