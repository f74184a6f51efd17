// What a team would write for itself: SHA-256 and one prepared, indexed join. It counts no usage.
import assert from "node:assert/strict";
import { hash } from "node:crypto";
import BetterSqlite from "better-sqlite3";
import pg from "pg";
import { type Side, serveRows } from "../steady/serve.js";
import type { Place } from "../support/databases.js";
import { ROLE, SCOPES } from "../support/product.js";

const FIND_KEY = `
  select id, user_id, org_id, scopes, revoked_at, expires_at, role
  from api_keys join members using (org_id, user_id) where hash =`;

/** Postgres gives a `bigint` as text. */
type StoredTime = number | string | null;

interface KeyRow {
  id: string;
  scopes: string;
  revoked_at: StoredTime;
  expires_at: StoredTime;
  role: string;
}

type Found = KeyRow | undefined;

function ifAllowed(row: Found): Found {
  if (!row || row.revoked_at !== null) return undefined;
  if (row.expires_at !== null && Number(row.expires_at) <= Date.now()) return undefined;
  const held: string[] = JSON.parse(row.scopes);
  return SCOPES.every((scope) => held.includes(scope)) && (row.role === "owner" || row.role === ROLE) ? row : undefined;
}

function acceptedId(row: Found): string {
  if (row?.role !== ROLE) assert.fail("The plain lookup refused a good key, or found the wrong role.");
  return row.id;
}

function onSqlite(path: string): Side<Found> {
  const handle = new BetterSqlite(path);
  handle.pragma("journal_mode = WAL");
  const find = handle.prepare<[string], KeyRow>(`${FIND_KEY} ?`);
  return { verify: (key) => ifAllowed(find.get(hash("sha256", key))), acceptedId, close: async () => handle.close() };
}

function onPostgres(url: string): Side<Found> {
  const pool = new pg.Pool({ connectionString: url });
  const text = `${FIND_KEY} $1`;
  async function verify(key: string): Promise<Found> {
    const { rows } = await pool.query<KeyRow>({ name: "find_key", text, values: [hash("sha256", key)] });
    return ifAllowed(rows[0]);
  }
  return { verify, acceptedId, close: () => pool.end() };
}

await serveRows(async ({ engine, location }: Place) => (engine === "sqlite" ? onSqlite : onPostgres)(location));
