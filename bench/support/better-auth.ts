import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { apiKey } from "@better-auth/api-key";
import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import BetterSqlite from "better-sqlite3";
import pg from "pg";
import { type Engine, withSql } from "./databases.js";
import { mixed, type Operation } from "./measure.js";
import type { Credential } from "./product.js";

interface BetterAuth {
  /** Verifies the next of its keys. It is asked for no permission, which is less than we check. */
  verify: Operation;
  close(): Promise<void>;
}

function openSqlite(path: string): BetterSqlite.Database {
  const handle = new BetterSqlite(path);
  handle.pragma("journal_mode = WAL");
  handle.pragma("synchronous = FULL");
  return handle;
}

/** Better Auth with its defaults, less rate limits and telemetry, on a database as durable as ours. */
export async function startBetterAuth(engine: Engine, location: string, keyCount: number): Promise<BetterAuth> {
  // The variable would beat the option.
  delete process.env.BETTER_AUTH_TELEMETRY;
  const database = engine === "sqlite" ? openSqlite(location) : new pg.Pool({ connectionString: location });
  const options = {
    database,
    baseURL: "http://localhost",
    secret: randomBytes(32).toString("hex"),
    telemetry: { enabled: false },
    rateLimit: { enabled: false },
    plugins: [apiKey({ rateLimit: { enabled: false } })],
  };
  await (await getMigrations(options)).runMigrations();
  // Named as its own migration names it, so that it never has two to keep up.
  await withSql(engine, location, (query) => query('create index if not exists "apikey_key_idx" on apikey ("key")'));
  const auth = betterAuth(options);

  const { adapter } = await auth.$context;
  const data = { name: "owner", email: "owner@example.com", createdAt: new Date(), updatedAt: new Date() };
  const user = await adapter.create<typeof data, { id: string }>({ model: "user", data });
  const keys: Credential[] = [];
  while (keys.length < keyCount) keys.push(await auth.api.createApiKey({ body: { userId: user.id } }));

  const nextKey = mixed(keys);
  return {
    async verify(): Promise<void> {
      const { id, key } = nextKey();
      const result = await auth.api.verifyApiKey({ body: { key } });
      if (!result.valid || result.key?.id !== id) assert.fail(`Better Auth refused a good key: ${result.error?.code}.`);
    },
    async close(): Promise<void> {
      if (database instanceof pg.Pool) await database.on("error", () => {}).end();
      else database.close();
    },
  };
}
