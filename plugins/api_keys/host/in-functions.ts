import {
  type Caller,
  currentCaller,
  enforce,
  type FunctionCall,
  PylonError,
  recheckCallerIn,
} from "../../../runtime/plugin-kit.js";
import { type Actor, actorOf } from "../manage/actor.js";
import type { KeyOperations } from "../service/api.js";
import { bindOperations } from "../service/operations.js";
import type { KeyService, ServiceParts } from "../service/start.js";
import type { KeyAccess } from "../store/access.js";
import { checkOptions, INTERNAL } from "../verify/options.js";

function signedInActor(caller: Caller): Actor {
  // A function must not become a way for a key to make or change a credential.
  enforce(caller.delegation?.refusal);
  const actor = actorOf(caller);
  if (actor.type === "anonymous")
    throw new PylonError("UNAUTHENTICATED", "ctx.keys acts as the caller, who must be signed in.");
  return actor;
}

async function refuseWrite(): Promise<never> {
  throw new PylonError("NOT_SUPPORTED", "A query cannot change keys. Make the function a mutation.");
}

function partsFor(service: KeyService, { caller, type, tx }: FunctionCall): ServiceParts {
  if (tx) return service.within(tx);
  const { manage, verifier } = service;
  const writeAsCaller: KeyAccess["transact"] = (work, turn) =>
    manage.transact(
      (own) => {
        recheckCallerIn(own, caller);
        return work(own);
      },
      { ...turn, isAccepted: true },
    );
  return { verifier, manage: { ...manage, transact: type === "query" ? refuseWrite : writeAsCaller } };
}

function operationsFor(service: KeyService, call: FunctionCall): KeyOperations {
  const { caller } = call;
  const { manage, verifier } = partsFor(service, call);
  const operations = bindOperations(manage, verifier, () => signedInActor(caller));
  const onlyOrgId = caller.delegation && caller.auth.tenantId;
  if (!onlyOrgId) return operations;
  // As on the route that verifies, a key learns nothing of another organization's keys, and spends nothing of theirs.
  const verify: KeyOperations["verify"] = async (source, options = {}) => {
    checkOptions(options);
    const confined = { ...options, [INTERNAL]: { onlyOrgId } };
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
      const present = operationsFor(service, { ...call, caller: await currentCaller(call.caller) });
      return Reflect.apply(present[name], present, input);
    },
  ]);
  return Object.fromEntries(rechecked) as KeyOperations;
}
