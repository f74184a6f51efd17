import { randomInt } from "node:crypto";
import { join } from "node:path";
import type { Bench } from "../support/bench.js";
import { temporaryFolder } from "../support/databases.js";
import { generateKey, newId } from "../support/internals.js";
import type { Credential } from "../support/product.js";
import { KeyList, writeKeyList } from "./key-list.js";

export const DAY_MS = 86_400_000;
const KEYS_PER_OWNER = 5;
const HISTORY_MS = 90 * DAY_MS;
/** Beyond the first warning of an expiry. */
const NEAREST_EXPIRY_MS = 60 * DAY_MS;
const EXPIRY_RANGE_MS = 300 * DAY_MS;

/** A user, in an organization of their own. */
export interface Owner {
  name: string;
  userId: string;
  orgId: string;
  memberId: string;
}

export interface SeededKey extends Credential {
  owner: Owner;
  name: string;
  createdAtMs: number;
  expiresAtMs: number | null;
  /** As JSON. */
  metadata: string | null;
}

/** Keys and their owners, apart from any database, so that every side stores the same ones. */
export interface Population {
  listPath: string;
  owners: Owner[];
  /** In the order of their creation, and the same at each call. */
  keys(): Iterable<SeededKey>;
}

function shuffledNumbers(count: number): Uint32Array {
  const numbers = new Uint32Array(count);
  for (let next = 0; next < count; next++) {
    const place = randomInt(next + 1);
    numbers[next] = numbers[place] as number;
    numbers[place] = next;
  }
  return numbers;
}

function makePopulation(count: number): Population {
  const nowMs = Date.now();
  const listPath = join(temporaryFolder(), "keys");
  writeKeyList(listPath, count, () => ({ id: newId("ak_"), key: generateKey().key }));
  const owners = Array.from({ length: Math.ceil(count / KEYS_PER_OWNER) }, (_, number) => ({
    name: `customer${number}`,
    userId: newId("usr_"),
    orgId: newId("org_"),
    memberId: newId(),
  }));
  // A key's lot decides its owner, expiry and metadata, so that none of them follows the order of creation.
  const lots = shuffledNumbers(count);

  function* keys(): Iterable<SeededKey> {
    const list = new KeyList(listPath);
    for (const [index, lot] of lots.entries()) {
      yield {
        id: list.id(index),
        key: list.key(index),
        owner: owners[Math.floor(lot / KEYS_PER_OWNER)] as Owner,
        name: `Integration ${index}`,
        createdAtMs: nowMs - Math.round(HISTORY_MS * (1 - index / count)),
        expiresAtMs: lot % 2 === 0 ? nowMs + NEAREST_EXPIRY_MS + Math.round((EXPIRY_RANGE_MS * lot) / count) : null,
        // One in four, half of them among the keys that expire.
        metadata: lot % 8 < 2 ? JSON.stringify({ plan: "team", project: `project-${lot}` }) : null,
      };
    }
  }
  return { listPath, owners, keys };
}

export function populationOf(bench: Bench, count: number): Promise<Population> {
  return bench.shared(`population_${count}`, async () => makePopulation(count));
}
