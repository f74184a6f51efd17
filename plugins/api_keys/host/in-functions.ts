import {
  type Caller,
  enforce,
  type FunctionCall,
  guardAs,
  PylonError,
  presentCaller,
  type Transaction,
} from "../../../runtime/plugin-kit.js";
import { type Actor, actorOf } from "../manage/authority.js";
import type { KeyAccess } from "../manage/dependencies.js";
import { renewAll } from "../rules/limits/idle-lease.js";
import { bindOperations, type KeyOperations } from "../service/api.js";
import type { KeyService } from "../service/start.js";
import { type SpendResult, spendAll } from "../store/meters.js";
import { uncachedKeys } from "../verify/cache.js";
import { checkOptions, OCCASION } from "../verify/options.js";
import { Verifier } from "../verify/verifier.js";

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

function accessFor(service: KeyService, { caller, type, tx }: FunctionCall): Partial<KeyAccess> {
  if (tx) return within(tx, service);
  if (type === "query") return { transact: refuseWrite };
  return {
    transact: (work, turn) =>
      service.keys.transact(
        (own) => {
          guardAs(own, caller);
          return work(own);
        },
        { ...turn, isAccepted: true },
      ),
  };
}

function operationsFor(service: KeyService, call: FunctionCall): KeyOperations {
  const { caller, tx } = call;
  const keys = { ...service.keys, ...accessFor(service, call) };
  const verifier = tx ? new Verifier(keys, uncachedKeys(keys)) : service.verifier;
  const operations = bindOperations(keys, verifier, () => person(caller));
  const onlyOrgId = caller.delegation && caller.auth.tenantId;
  if (!onlyOrgId) return operations;
  // As on the route that verifies, a key learns nothing of another organization's keys, and spends nothing of theirs.
  const verify: KeyOperations["verify"] = async (source, options = {}) => {
    checkOptions(options);
    const confined = { ...options, [OCCASION]: { onlyOrgId } };
    return operations.verify(source, confined);
  };
  return { ...operations, verify };
}

/** `ctx.keys`: the key operations as the caller, and in a mutation inside its transaction. */
export function keysInFunction(service: KeyService, call: FunctionCall): KeyOperations {
  const operations = operationsFor(service, call);
  if (call.type !== "action") return operations;
  // An action may run long, so each operation is done as the caller stands by then.
  const rechecked = (Object.keys(operations) as (keyof KeyOperations)[]).map((name) => [
    name,
    async (...input: unknown[]): Promise<unknown> => {
      const present = operationsFor(service, { ...call, caller: await presentCaller(call.caller) });
      return Reflect.apply(present[name], present, input);
    },
  ]);
  return Object.fromEntries(rechecked) as KeyOperations;
}
