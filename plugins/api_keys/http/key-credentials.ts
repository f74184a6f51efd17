import {
  type Caller,
  type CredentialHooks,
  type Denial,
  type Incoming,
  isDenial,
  type RequestHooks,
} from "../../../runtime/plugin-kit.js";
import { INVALID_KEY } from "../rules/denials.js";
import { withDiagnosis } from "../rules/diagnosis.js";
import { couldBeImported, looksLikeKey } from "../rules/token.js";
import type { KeyService } from "../service/start.js";
import { KeyUse } from "../verify/key-use.js";
import { AUTHORIZE_PATH, blankIdentity } from "./gateway-routes.js";
import { KeyDelegation, keyCaller } from "./key-caller.js";

const JWT_SHAPE = /^eyJ[\w-]*\.[\w-]*\.[\w-]*$/;

/**
 * An imported key can look like anything, so a token of another shape than ours is claimed only if it has a row.
 * Otherwise the other plugins get their turn, and it counts as a failure once the request has been refused.
 */
export function keyCredentials(
  { finder, verifier, manage: { config } }: KeyService,
  { acceptsJwts = false }: { acceptsJwts?: boolean } = {},
): CredentialHooks & RequestHooks {
  const unclaimed = new WeakSet<Incoming["raw"]>();

  function callerOf(token: string, use: KeyUse | Denial, isAuthorizedByRoute: boolean): Caller | Denial {
    if (!(use instanceof KeyUse)) return use;
    const recheck = async (): Promise<Caller | Denial> =>
      callerOf(token, await verifier.recheck(token, use), isAuthorizedByRoute);
    return keyCaller(new KeyDelegation(verifier, use, isAuthorizedByRoute), recheck);
  }

  return {
    async resolveCredential(token, request): Promise<Caller | Denial | undefined> {
      const { ip, raw, path } = request;
      // The host may ask twice, with and without the quotes around a token.
      unclaimed.delete(raw);
      const hasOurShape = looksLikeKey(token);
      const found = hasOurShape || couldBeImported(token) ? await finder.find(token) : INVALID_KEY;
      if (!hasOurShape && "code" in found) {
        if (!(acceptsJwts && JWT_SHAPE.test(token))) unclaimed.add(raw);
        return undefined;
      }
      const use = verifier.authenticate(found, { ip, origin: request.header("origin"), raw });
      const caller = callerOf(token, use, path === AUTHORIZE_PATH);
      return hasOurShape && isDenial(caller) ? withDiagnosis(caller, token, config) : caller;
    },
    unknownCredential: INVALID_KEY,
    recognizesCredential: finder.isMeantAsKey,
    explainCredential: (token) => withDiagnosis(INVALID_KEY, token, config),
    responseHeaders: blankIdentity,
    onBadCredential({ raw, ip }): undefined {
      if (unclaimed.delete(raw)) verifier.refuseUnknown(INVALID_KEY, { ip });
    },
  };
}
