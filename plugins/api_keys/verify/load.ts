import type { Clock } from "../../../runtime/plugin-kit.js";
import type { Tally } from "../activity/tally.js";
import type { UsageRecorder } from "../activity/usage-recorder.js";
import { normalizeTimes } from "../rules/key-row.js";
import { authorityOf, type KeySettings, type PreparedKey, prepareKey } from "../rules/prepared-key.js";
import type { KeyWithOwner, Owners } from "../store/owners.js";

/** What it takes to turn a row into a key that can be checked. */
export interface LoadDependencies extends KeySettings {
  owners: Owners;
  usage: Pick<UsageRecorder, "lastUsedAt">;
  now: Clock;
}

/** A key in memory, with what its requests leave for the next one. */
export interface LoadedKey extends PreparedKey {
  /** Scopes that the policies were found to allow, which holds for as long as `identity` does. */
  allowedByPolicy?: readonly string[] | undefined;
  /** Where its last use was counted. The usage recorder keeps it. */
  tally?: Tally | undefined;
}

export function loadKey(deps: LoadDependencies, row: KeyWithOwner, isProved: boolean): LoadedKey {
  normalizeTimes(row);
  const owner = deps.owners.currentRoles(row);
  const key: LoadedKey = prepareKey(deps, row, {
    isProved,
    owner,
    lastUsedAt: deps.usage.lastUsedAt(row),
    nowMs: deps.now(),
  });
  // Set at once, so that all keys have one shape, which V8 reads faster.
  key.allowedByPolicy = undefined;
  key.tally = undefined;
  return key;
}

/** Where the app keeps its own users, no trigger tells of their changes, so it is asked on every use. */
export async function withCurrentOwner(deps: LoadDependencies, key: LoadedKey): Promise<LoadedKey> {
  const { userId, orgId, service } = key.record;
  if (!deps.owners.askApp || key.isInvalid || userId === null || service) return key;
  return { ...key, ...authorityOf(deps, key.record, await deps.owners.askApp(userId, orgId)) };
}
