import { mkdirSync } from "node:fs";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { organization } from "better-auth/plugins";
import Sqlite from "better-sqlite3";
import { openKeys, portalUsers, pylonKeys } from "pylon-api-keys/better-auth";
import { createPortal } from "pylon-api-keys/portal";
import { Orders } from "./orders";
import { APP_ORIGIN, DATA_FOLDER } from "./settings";

// biome-ignore lint/nursery/useExplicitReturnType: Better Auth infers its type, and that of the keys, from the options.
async function open() {
  if (!process.env.BETTER_AUTH_SECRET) throw new Error("Set BETTER_AUTH_SECRET in .env: see the README.");
  mkdirSync(DATA_FOLDER, { recursive: true, mode: 0o700 });
  const database = new Sqlite(`${DATA_FOLDER}/auth.db`);
  const options = {
    database,
    baseURL: APP_ORIGIN,
    emailAndPassword: { enabled: true },
    plugins: [
      organization(),
      pylonKeys({
        database: `${DATA_FOLDER}/keys.db`,
        scopes: ["orders:read", "orders:write"],
        config: {
          custom_scopes: {
            "orders:read": { description: "List orders" },
            "orders:write": { description: "Place orders", roles: ["owner", "admin"] },
          },
        },
      }),
    ],
  };
  let closeKeys: (() => Promise<void>) | undefined;
  try {
    database.pragma("journal_mode = WAL");
    await (await getMigrations(options)).runMigrations();
    const auth = betterAuth(options);
    const keys = await openKeys(auth);
    closeKeys = keys.close;
    const portal = createPortal(keys, {
      basePath: "/settings/api-keys",
      ...portalUsers(auth),
      origin: APP_ORIGIN,
      name: "Parcel",
      logo: "/logo.svg",
      color: "#4f46e5",
      signInUrl: "/sign-in",
      returnUrl: "/",
      sampleUrl: `${APP_ORIGIN}/api/orders`,
    });
    return { auth, keys, portal, orders: new Orders(`${DATA_FOLDER}/orders.db`) };
  } catch (error) {
    await closeKeys?.();
    database.close();
    throw error;
  }
}

/** Not a variable of this module, which `next dev` runs again after each edit. */
const shared = globalThis as { services?: ReturnType<typeof open> };

/** Opens the databases on the first request, so never during `next build`. Restart after you edit `open`. */
export function getServices(): ReturnType<typeof open> {
  shared.services ??= open().catch((error: unknown) => {
    shared.services = undefined;
    throw error;
  });
  return shared.services;
}
