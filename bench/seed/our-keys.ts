import type { Query } from "../support/databases.js";
import { lookupOf, Proofs, sha256 } from "../support/internals.js";
import { LOW_COST } from "../support/product.js";
import { DAY_MS, type SeededKey } from "./population.js";
import { type Cells, insertRows, isoTime, modelRow } from "./rows.js";

const PREFIX_START = "pk_".length;

/**
 * Stores keys by bulk SQL, beside one that the product made, from which they take their scopes, limits and `keyHash`.
 *
 * So the low-cost Argon2id hash is shared, and is not the hash of the seeded key, which verifies by its seal, as every
 * key does once it is sealed. Were Argon2id run on one, it would be refused and the benchmark would stop.
 */
export async function insertOurKeys(query: Query, secret: string, keys: Iterable<SeededKey>): Promise<void> {
  // Sealing needs the secret alone.
  const proofs = new Proofs({ secret } as ConstructorParameters<typeof Proofs>[0], LOW_COST);
  const model = await modelRow(query, "ApiKey");
  const nowMs = Date.now();

  function toRow({ id, key, owner, name, createdAtMs, expiresAtMs, metadata }: SeededKey): Cells {
    const expiresAt = isoTime(expiresAtMs);
    return {
      id,
      familyId: id,
      userId: owner.userId,
      orgId: owner.orgId,
      // An app with users of its own has no memberships in our tables.
      memberId: model.memberId ? owner.memberId : null,
      name,
      metadata,
      keyPrefix: key.slice(PREFIX_START, PREFIX_START + String(model.keyPrefix).length),
      last4: key.slice(-4),
      keyLookup: lookupOf(sha256(key)),
      // biome-ignore lint/complexity/useLiteralKeys: brackets reach the private method
      keySeal: proofs["seal"](key, String(model.keyHash)),
      createdAt: isoTime(createdAtMs),
      expiresAt,
      lifetimeMs: expiresAtMs && expiresAtMs - createdAtMs,
      ceilings: expiresAt && JSON.stringify({ expiresAt }),
      // Within the week, as the product has it, but never during a run.
      reviewAt: isoTime(nowMs + DAY_MS + (createdAtMs % (6 * DAY_MS))),
    };
  }
  await insertRows(query, "ApiKey", keys, toRow, model);
}
