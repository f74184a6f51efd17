import type { KeyRecord } from "../../../../../schema/generated/keys.js";
import { holds, isBuiltIn, type KeysApi, type SampleRequest, withoutRow } from "../keys/index.js";
import { APP_URL } from "./http.js";

const MAX_SCOPES_TRIED = 8;

function sample(path: string, purpose: string): SampleRequest {
  return { url: APP_URL + path, description: `This request ${purpose}, and changes no data.` };
}

/** Needs no scope, so it suits a key that can only write or call functions. */
const WHO_AM_I = sample("/api/auth/me", "shows who the key acts as");

function entityOf(scope: string): string {
  return scope.split(":")[1] as string;
}

/** The read scopes that the key holds, on all rows or on one, with the app's own entities first. */
function readScopesOf(held: string[], known: string[]): string[] {
  const onAnyRow = held.map(withoutRow);
  const reads = [...onAnyRow, ...known].filter((scope) => /^entity:[^*:]+:read$/.test(scope) && holds(onAnyRow, scope));
  const rank = (scope: string): number => Number(isBuiltIn(entityOf(scope)));
  return [...new Set(reads)].sort((a, b) => rank(a) - rank(b));
}

/** A scope is not enough: the owner's role may not reach the entity, and only the server knows. */
async function findReadableEntity(api: KeysApi, { id, scopes, orgId }: KeyRecord): Promise<string | undefined> {
  const known = (await api.scopes({ orgId: orgId ?? undefined })).map(({ scope }) => scope);
  for (const scope of readScopesOf(scopes, known).slice(0, MAX_SCOPES_TRIED)) {
    if ((await api.explain(id, { scope })).allowed) return entityOf(scope);
  }
  return undefined;
}

/** A request to the host that the key is allowed to make, and that changes no data. */
export async function sampleRequest(api: KeysApi, key: KeyRecord): Promise<SampleRequest> {
  const entity = await findReadableEntity(api, key).catch(() => undefined);
  if (entity === undefined) return WHO_AM_I;
  return sample(`/api/entities/${encodeURIComponent(entity)}`, `lists ${entity} rows`);
}
