import { randomBytes } from "node:crypto";
import { createKeys } from "pylon-api-keys";
import type { Bench } from "../support/bench.js";
import { bulkLoad } from "../support/databases.js";
import { LOW_COST, SCOPES } from "../support/product.js";
import { insertOurKeys } from "./our-keys.js";
import { populationOf } from "./population.js";

export interface SeededStore {
  database: string;
  secret: string;
}

/** A database of `createKeys` that holds the keys of the population of this size, and not their owners. */
export function seededStore(bench: Bench, count: number): Promise<SeededStore> {
  return bench.shared(`store_${count}`, async (databaseName) => {
    const { keys } = await populationOf(bench, count);
    const seeded = { database: await bench.database(databaseName), secret: randomBytes(32).toString("hex") };
    const store = await createKeys({ ...seeded, scopes: SCOPES, config: LOW_COST });
    await store.create({ userId: "model", orgId: "model", name: "model", scopes: SCOPES }).finally(store.close);
    await bulkLoad(bench.engine, seeded.database, (query) => insertOurKeys(query, seeded.secret, keys()));
    return seeded;
  });
}
