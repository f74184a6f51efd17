import { appendFileSync } from "node:fs";
import { bulkLoad, type Engine, valuesClause } from "./databases.js";
import type { Fixture } from "./fixture.js";
import { generateKey, lookupOf, newId, Proofs, sha256 } from "./internals.js";
import { mixed } from "./measure.js";
import { type Credential, LOW_COST } from "./product.js";

const KEYS_PER_STATEMENT = 1000;
const OWN_COLUMNS = ["id", "familyId", "keyPrefix", "last4", "keyLookup", "keySeal"];

/**
 * Stores `count` more keys by bulk SQL, and lists them after the fixture's own in `listPath`, as lines of `id key`.
 *
 * Each has its own id, token, lookup and seal, made by the product's code. The other columns are copied from one of
 * the fixture's keys: owner, organization, scopes, and `keyHash`. So the low-cost Argon2id hash is shared, and is not
 * the hash of the seeded key, which verifies by its seal, as every key does once it is sealed. Were Argon2id run on
 * one, it would be refused and the benchmark would stop.
 */
export function seedKeys(
  engine: Engine,
  { deployment, keys }: Fixture,
  count: number,
  listPath: string,
): Promise<void> {
  // Sealing needs the secret alone.
  const proofs = new Proofs(
    { secret: deployment.env.PYLON_SECRET } as ConstructorParameters<typeof Proofs>[0],
    LOW_COST,
  );
  const list = (batch: Credential[]): void =>
    appendFileSync(listPath, batch.map(({ id, key }) => `${id} ${key}\n`).join(""));
  list(keys);

  return bulkLoad(engine, deployment.database, async (query) => {
    const nextModel = mixed(await query('select * from "ApiKey"'));
    const copied = Object.keys(nextModel()).filter((column) => !OWN_COLUMNS.includes(column));
    const insert = `insert into "ApiKey" (${[...OWN_COLUMNS, ...copied].map((column) => `"${column}"`)})
      select own.*, ${copied.map((column) => `model."${column}"`)}`;

    for (let left = count; left > 0; left -= KEYS_PER_STATEMENT) {
      const model = nextModel() as { id: string; keyHash: string };
      const batch = Array.from({ length: Math.min(left, KEYS_PER_STATEMENT) }, () => ({
        id: newId("ak_"),
        ...generateKey(),
      }));
      const rows = batch.map(({ id, key, keyPrefix }) => {
        // biome-ignore lint/complexity/useLiteralKeys: brackets reach the private method
        return [id, id, keyPrefix, key.slice(-4), lookupOf(sha256(key)), proofs["seal"](key, model.keyHash)];
      });
      await query(`${insert} from (${valuesClause(rows)}) as own, "ApiKey" as model where model.id = ?`, [
        ...rows.flat(),
        model.id,
      ]);
      list(batch);
    }
  });
}
