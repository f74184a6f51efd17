import { type Caller, enforce, type FunctionCall, PylonError, type Transaction } from "../../runtime/plugin-kit.js";
import { bindOperations, type KeyOperations } from "./api.js";
import type { KeyAccess } from "./context.js";
import { type Actor, actorOf } from "./lifecycle/authority.js";
import { renewAll } from "./limits/idle.js";
import { type SpendResult, spendAll } from "./limits/meters.js";
import type { KeyService } from "./service.js";
import { uncachedKeys } from "./verify/cache.js";
import { Verifier } from "./verify/verifier.js";

function person(caller: Caller): Actor {
  // A function must not become a way for a key to make or change a credential.
  enforce(caller.delegation?.refusal);
  const actor = actorOf(caller);
  if (actor.type === "anonymous")
    throw new PylonError("UNAUTHENTICATED", "ctx.keys acts as the caller, who must be signed in.");
  return actor;
}

/** Nothing here may wait for another transaction: on SQLite, that one would be waiting for this one. */
function within(tx: Transaction, { keys }: KeyService): KeyAccess {
  return {
    sql: tx.sql,
    transact: (work) => tx.step(() => work(tx)),
    spend: async (spend) => (await tx.step(() => spendAll(tx, [spend])))[0] as SpendResult,
    renew: (renewal) => tx.step(() => renewAll(keys.table, tx, [renewal])),
    settleUsage: async () => undefined,
  };
}

async function refuseWrite(): Promise<never> {
  throw new PylonError("NOT_SUPPORTED", "A query cannot change keys. Make the function a mutation.");
}

/** `ctx.keys`: the key operations as the caller, and in a mutation inside its transaction. */
export function keysInFunction(service: KeyService, { caller, type, tx }: FunctionCall): KeyOperations {
  const keys = { ...service.keys, ...(tx && within(tx, service)), ...(type === "query" && { transact: refuseWrite }) };
  const verifier = tx ? new Verifier(keys, uncachedKeys(keys)) : service.verifier;
  return bindOperations(keys, verifier, () => person(caller));
}
