import { invalid, validated } from "../../../runtime/plugin-kit.js";
import { schemas } from "../../../schema/generated/keys.js";
import type { Events } from "../activity/events.js";
import { type Actor, libraryActor } from "../manage/actor.js";
import { createKey } from "../manage/change/create.js";
import { reportLeak } from "../manage/change/leak-report.js";
import { revokeKey } from "../manage/change/revoke.js";
import { revokeKeys } from "../manage/change/revoke-many.js";
import { rotateKey } from "../manage/change/rotate.js";
import { updateKey } from "../manage/change/update.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { grantableScopes } from "../manage/grantable.js";
import { importKeys } from "../manage/import/import.js";
import { listEvents } from "../manage/inspect/events.js";
import { explainKey } from "../manage/inspect/explain.js";
import { findKey } from "../manage/inspect/find.js";
import { getKey, listKeys } from "../manage/inspect/list.js";
import { reportUsage } from "../manage/inspect/usage.js";
import type { Verifier } from "../verify/verifier.js";
import type { KeyOperations, Keys } from "./api.js";

function readId(id: unknown): string {
  if (typeof id === "string") return id;
  throw invalid('A key\'s id must be a string, such as "ak_…".');
}

/** `actorFor` gives who is acting, or throws if they may not. */
export function bindOperations(deps: ManageDependencies, verifier: Verifier, actorFor: () => Actor): KeyOperations {
  return {
    verify: (source, options) => verifier.verify(source, options),
    create: async (request) => createKey(deps, actorFor(), validated(schemas.CreateKeyRequest, request)),
    get: async (id) => getKey(deps, actorFor(), readId(id)),
    list: async (query = {}) => listKeys(deps, actorFor(), validated(schemas.ListKeysQuery, query)),
    update: async (id, changes) =>
      updateKey(deps, actorFor(), readId(id), validated(schemas.UpdateKeyRequest, changes)),
    rotate: async (id, options = {}) =>
      rotateKey(deps, actorFor(), readId(id), validated(schemas.RotateKeyRequest, options)),
    revoke: async (id, options = {}) =>
      revokeKey(deps, actorFor(), readId(id), validated(schemas.RevokeKeyRequest, options).reason),
    revokeMany: async (request) => revokeKeys(deps, actorFor(), validated(schemas.RevokeKeysRequest, request)),
    reportLeaked: async (key) => reportLeak(deps, actorFor(), validated(schemas.LeakReport, { key }).key),
    usage: async (id, query = {}) => reportUsage(deps, actorFor(), readId(id), validated(schemas.UsageQuery, query)),
    events: async (query = {}) => listEvents(deps, actorFor(), validated(schemas.EventsQuery, query)),
    scopes: async (query = {}) => grantableScopes(deps, actorFor(), validated(schemas.ScopesQuery, query)),
    explain: async (id, request) =>
      explainKey(deps, actorFor(), readId(id), validated(schemas.ExplainRequest, request)),
  };
}

/** The operations as the operator, and what only the embedding program can do. */
export function operatorKeys(deps: ManageDependencies, verifier: Verifier, events: Events, flush: Keys["flush"]): Keys {
  return {
    ...bindOperations(deps, verifier, libraryActor),
    as(actor): ReturnType<Keys["as"]> {
      if (typeof actor?.id !== "string") throw invalid('An actor needs an "id", as in keys.as({ id: userId }).');
      return bindOperations(deps, verifier, () => libraryActor(actor.id, actor.ip));
    },
    flush,
    find: (key) => findKey(deps, key),
    import: (rows, options) => importKeys(deps, rows, options),
    on: (type, listener) => events.on(type === "*" ? type : validated(schemas.KeyEventType, type), listener),
  };
}
