import { hash } from "node:crypto";
import type { Bench } from "../support/bench.js";
import { bulkLoad } from "../support/databases.js";
import { runChild } from "../support/processes.js";
import { type Owner, populationOf, type SeededKey } from "./population.js";
import { type Cells, insertRows, isoTime, modelRow } from "./rows.js";

const START_LENGTH = 6;

function userRow({ userId, name }: Owner): Cells {
  return { id: userId, name, email: `${name}@example.com` };
}

function keyRow({ id, key, owner, name, createdAtMs, expiresAtMs, metadata }: SeededKey): Cells {
  return {
    id,
    name,
    start: key.slice(0, START_LENGTH),
    referenceId: owner.userId,
    key: hash("sha256", key, "base64url"),
    createdAt: isoTime(createdAtMs),
    expiresAt: isoTime(expiresAtMs),
    metadata: metadata ?? "null",
  };
}

/** A database of Better Auth's, with the population of this size. */
export function seededRival(bench: Bench, count: number): Promise<string> {
  return bench.shared(`rival_${count}`, async (databaseName) => {
    const { owners, keys } = await populationOf(bench, count);
    const location = await bench.database(databaseName);
    await runChild("rival-tables", { engine: bench.engine, location });
    await bulkLoad(bench.engine, location, async (query) => {
      await insertRows(query, "user", owners, userRow, await modelRow(query, "user"));
      await insertRows(query, "apikey", keys(), keyRow, await modelRow(query, "apikey"));
    });
    return location;
  });
}
