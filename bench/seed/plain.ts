import { hash } from "node:crypto";
import type { Bench } from "../support/bench.js";
import { bulkLoad, type Engine } from "../support/databases.js";
import { ROLE, SCOPES } from "../support/product.js";
import { populationOf } from "./population.js";
import { insertRows } from "./rows.js";

function tablesOn(engine: Engine): string[] {
  // Each engine's quickest form: Postgres compares bytes, not language, and SQLite keeps the role in the index.
  const text = engine === "postgres" ? 'text collate "C"' : "text";
  return [
    `create table members (org_id ${text}, user_id ${text}, role text not null, primary key (org_id, user_id))
     ${engine === "sqlite" ? "without rowid" : ""}`,
    `create table api_keys (id ${text} primary key, hash ${text} not null unique, user_id ${text} not null,
       org_id ${text} not null, scopes text not null, revoked_at bigint, expires_at bigint)`,
  ];
}

/** The database of the plain baseline, with the population of this size. */
export function seededPlain(bench: Bench, count: number): Promise<string> {
  return bench.shared(`plain_${count}`, async (databaseName) => {
    const { owners, keys } = await populationOf(bench, count);
    const location = await bench.database(databaseName);
    const scopes = JSON.stringify(SCOPES);
    await bulkLoad(bench.engine, location, async (query) => {
      for (const statement of tablesOn(bench.engine)) await query(statement);
      await insertRows(query, "members", owners, ({ orgId, userId }) => ({
        org_id: orgId,
        user_id: userId,
        role: ROLE,
      }));
      await insertRows(query, "api_keys", keys(), ({ id, key, owner, expiresAtMs }) => ({
        id,
        hash: hash("sha256", key),
        user_id: owner.userId,
        org_id: owner.orgId,
        scopes,
        expires_at: expiresAtMs,
      }));
    });
    return location;
  });
}
