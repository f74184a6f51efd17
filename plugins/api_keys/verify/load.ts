import type { Clock } from "../../../runtime/plugin-kit.js";
import type { UsageRecorder } from "../activity/usage/recorder.js";
import { authorityTerms, identityOf } from "../rules/authority.js";
import { normalizeTimes } from "../rules/key-row.js";
import type { KeySettings, KeySnapshot, PreparedKey } from "../rules/prepared-key.js";
import { IMPORTED_HASH_TAG } from "../rules/token.js";
import type { KeyWithOwner, Owners } from "../store/owners.js";

/** What it takes to turn a row into a key that can be checked. */
export interface LoadDependencies extends KeySettings {
  owners: Owners;
  usage: Pick<UsageRecorder, "lastUsedAt">;
  now: Clock;
}

export function snapshotOf(deps: LoadDependencies, row: KeyWithOwner, isProved: boolean): KeySnapshot {
  normalizeTimes(row);
  row.lastUsedAt = deps.usage.lastUsedAt(row);
  const awaitsRehash = isProved && row.keyHash?.startsWith(IMPORTED_HASH_TAG) === true;
  return { facts: row, isProved, awaitsRehash, terms: authorityTerms(row, deps.owners.currentRoles(row)) };
}

/** Where the app keeps its own users, no trigger tells of their changes, so it is asked on every use. */
export function withCurrentOwner(deps: LoadDependencies, key: PreparedKey): PreparedKey | Promise<PreparedKey> {
  const { userId, orgId, service, type } = key.record;
  if (!deps.owners.askApp || key.isInvalid) return key;
  if (userId === null || service) {
    const asked = deps.owners.askOrganization?.(String(orgId));
    return asked?.then((exists) => (exists ? key : { ...key, identity: undefined })) ?? key;
  }
  return deps.owners.askApp(userId, orgId).then((owner) => {
    const authority = deps.authorityOf(authorityTerms({ type, scopes: key.scopesText }, owner));
    return { ...key, identity: identityOf(key.record, authority), grants: authority.grants };
  });
}
