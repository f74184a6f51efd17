import type { Sql } from "../../../runtime/plugin-kit.js";
import type { RequestInfo } from "../rules/checks.js";
import type { KeyRow } from "../rules/key-row.js";
import { prepareKey } from "../rules/prepared-key.js";
import { readKeyWithOwner } from "../store/owners.js";
import { KeyUse } from "./key-use.js";
import { type LoadDependencies, snapshotOf, withCurrentOwner } from "./load.js";

/** A use of a stored key, by someone who holds no secret. It has passed no check yet, and spends and counts nothing. */
export async function dryRun(
  deps: LoadDependencies & { sql: Sql },
  { keyLookup }: KeyRow,
  request: RequestInfo = {},
): Promise<KeyUse | undefined> {
  const row = keyLookup ? await readKeyWithOwner(deps.owners, deps.sql, keyLookup) : undefined;
  if (!row) return undefined;
  const key = prepareKey(deps, snapshotOf(deps, row, Boolean(row.keyHash)));
  return new KeyUse(await withCurrentOwner(deps, key), request, deps.now());
}
