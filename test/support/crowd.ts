import { createHmac, hash } from "node:crypto";
import { generateKey } from "../../plugins/api_keys/rules/token.js";
import { SECRET } from "./client.js";

/** Well formed, and the hash of no key. A key verifies by its seal, so Argon2id would refuse one if it ever ran. */
const KEY_HASH = `$argon2id$v=19$m=64,t=1,p=1$${"A".repeat(22)}$${"A".repeat(43)}`;

/** Made once for each worker. */
const secrets = [];

function secretAt(position) {
  while (secrets.length <= position) {
    const { key, keyPrefix } = generateKey();
    const keySeal = createHmac("sha256", SECRET).update(`key-seal\n${key}\n${KEY_HASH}`).digest("base64url");
    secrets.push({ key, cells: [keyPrefix, key.slice(-4), hash("sha256", key).slice(0, 32), keySeal] });
  }
  return secrets[position];
}

/**
 * Copies a key's row `count` times, each with a secret that works, and gives the copies as `{ id, key }`. A further
 * crowd in one database must begin at a `first` that no other has reached.
 */
export async function addCrowd(database, model, count, first = 0) {
  const crowd = Array.from({ length: count }, (_, offset) => ({
    // No real id has an "x", so none of these is the model's.
    id: `${model.id.slice(0, -6)}x${String(first + offset).padStart(5, "0")}`,
    ...secretAt(first + offset),
  }));
  const own = ["id", "familyId", "keyHash", "keyPrefix", "last4", "keyLookup", "keySeal"];
  const shared = (await database.columns("ApiKey")).filter((name) => !own.includes(name));
  const quoted = (names) => names.map((name) => `"${name}"`).join(", ");
  const rows = crowd.map(({ id, cells }) => `('${[id, ...cells].join("', '")}')`);
  await database.sql(
    `WITH crowd(copy, prefix, ending, lookup, seal) AS (VALUES ${rows.join(", ")})
     INSERT INTO "ApiKey" (${quoted([...own, ...shared])})
     SELECT copy, copy, '${KEY_HASH}', prefix, ending, lookup, seal, ${quoted(shared)}
     FROM crowd, "ApiKey" WHERE id = '${model.id}'`,
  );
  return crowd.map(({ id, key }) => ({ id, key }));
}
