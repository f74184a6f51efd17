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

interface Verdict {
  valid: boolean;
  key: { id: string } | null;
  error: { code: string } | null;
}

interface OpenBetterAuth {
  createUser(): Promise<{ id: string }>;
  createKey(userId: string): Promise<Credential>;
  verify(key: string): Promise<Verdict>;
  close(): Promise<void>;
}

export function acceptedId({ valid, key, error }: Verdict): string {
  if (!valid || !key) assert.fail(`Better Auth refused a good key: ${error?.code}.`);
  return key.id;
}

function openSqlite(path: string): BetterSqlite.Database {
  const handle = new BetterSqlite(path);
  handle.pragma("journal_mode = WAL");
  handle.pragma("synchronous = FULL");
  return handle;
}

/** Better Auth with its defaults, less rate limits and telemetry, on a database as durable as ours. */
export async function openBetterAuth(engine: Engine, location: string): Promise<OpenBetterAuth> {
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
  return {
    createUser: () => adapter.create<typeof data, { id: string }>({ model: "user", data }),
    createKey: (userId) => auth.api.createApiKey({ body: { userId } }),
    verify: (key) => auth.api.verifyApiKey({ body: { key } }),
    async close(): Promise<void> {
      if (database instanceof pg.Pool) await database.on("error", () => {}).end();
      else database.close();
    },
  };
}

/** Better Auth on an empty database, in which it makes one user and their keys. */
export async function startBetterAuth(engine: Engine, location: string, keyCount: number): Promise<BetterAuth> {
  const { createUser, createKey, verify, close } = await openBetterAuth(engine, location);
  const user = await createUser();
  const keys: Credential[] = [];
  while (keys.length < keyCount) keys.push(await createKey(user.id));

  const nextKey = mixed(keys);
  return {
    async verify(): Promise<void> {
      const { id, key } = nextKey();
      assert.equal(acceptedId(await verify(key)), id);
    },
    close,
  };
}
