import { invalid, isPromise, validated } from "../../../runtime/plugin-kit.js";
import { schemas } from "../../../schema/generated/keys.js";
import type { Schema } from "../../../schema/schema.js";
import type { Events } from "../activity/events.js";
import { type Actor, libraryActor } from "../manage/actor.js";
import { createKey } from "../manage/change/create.js";
import { reportLeak } from "../manage/change/leak-report.js";
import { removeOwner } from "../manage/change/remove-owner.js";
import { revokeKey } from "../manage/change/revoke.js";
import { revokeKeys } from "../manage/change/revoke-many.js";
import { rotateKey } from "../manage/change/rotate.js";
import { updateKey } from "../manage/change/update.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { describeExpiry } from "../manage/expiry.js";
import { withDatesSpelled } from "../manage/given-times.js";
import { importKeys } from "../manage/import/import.js";
import { listEvents } from "../manage/inspect/events.js";
import { explainKey } from "../manage/inspect/explain.js";
import { findKey } from "../manage/inspect/find.js";
import { getKey, listKeys } from "../manage/inspect/list.js";
import { grantableScopes } from "../manage/inspect/scopes.js";
import { reportUsage } from "../manage/inspect/usage.js";
import { accessAs } from "../manage/user-access.js";
import type { Verifier } from "../verify/verifier.js";
import type { KeyOperations, Keys, UserKeys } from "./api.js";
import { readAppUser, readLeaver } from "./read-owner.js";

function readId(id: unknown): string {
  if (typeof id === "string") return id;
  throw invalid('A key\'s id must be a string, such as "ak_…".');
}

function read<Shape>(schema: Schema<Shape>, input: unknown): Shape {
  return validated(schema, withDatesSpelled(input));
}

type Entry = { deps: ManageDependencies; actor: Actor };

/** `enter` is asked for each operation. It gives who is acting and what they may reach, or throws if they may not act. */
function manageOperations(enter: () => Entry | Promise<Entry>): UserKeys {
  async function run<Input extends unknown[], Result>(
    operation: (deps: ManageDependencies, actor: Actor, ...input: Input) => Promise<Result>,
    ...input: Input
  ): Promise<Result> {
    const entered = enter();
    const { deps, actor } = isPromise(entered) ? await entered : entered;
    return operation(deps, actor, ...input);
  }
  return {
    create: async (request) => run(createKey, read(schemas.CreateKeyRequest, request)),
    get: async (id) => run(getKey, readId(id)),
    list: async (query = {}) => run(listKeys, read(schemas.ListKeysQuery, query)),
    update: async (id, changes) => run(updateKey, readId(id), read(schemas.UpdateKeyRequest, changes)),
    rotate: async (id, options = {}) => run(rotateKey, readId(id), read(schemas.RotateKeyRequest, options)),
    revoke: async (id, options = {}) => run(revokeKey, readId(id), read(schemas.RevokeKeyRequest, options).reason),
    revokeMany: async (request) => run(revokeKeys, read(schemas.RevokeKeysRequest, request)),
    reportLeaked: async (key) => run(reportLeak, validated(schemas.LeakReport, { key }).key),
    usage: async (id, query = {}) => run(reportUsage, readId(id), read(schemas.UsageQuery, query)),
    events: async (query = {}) => run(listEvents, read(schemas.EventsQuery, query)),
    scopes: async (query = {}) => run(grantableScopes, read(schemas.ScopesQuery, query)),
    expiry: async (query = {}) => run(describeExpiry, read(schemas.ExpiryQuery, query)),
    explain: async (id, request) => run(explainKey, readId(id), read(schemas.ExplainRequest, request)),
  };
}

/** `actorFor` gives who is acting, or throws if they may not. */
export function bindOperations(deps: ManageDependencies, verifier: Verifier, actorFor: () => Actor): KeyOperations {
  return {
    verify: (source, options) => verifier.verify(source, options),
    ...manageOperations(() => ({ deps, actor: actorFor() })),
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
    forUser(given): UserKeys {
      const user = readAppUser(given);
      return manageOperations(() => accessAs(deps, user));
    },
    removeOwner: async (leaver) => removeOwner(deps, libraryActor(), readLeaver(leaver)),
    flush,
    find: (key) => findKey(deps, key),
    import: (rows, options) => importKeys(deps, rows, options),
    on: (type, listener) => events.on(type === "*" ? type : validated(schemas.KeyEventType, type), listener),
  };
}
