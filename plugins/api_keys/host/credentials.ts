import { type Host, type Incoming, isDenial, type PluginParts } from "../../../runtime/plugin-kit.js";
import { AUTHORIZE_PATH, blankIdentity } from "../http/gateway-routes.js";
import { INVALID_KEY } from "../rules/denials.js";
import { withCause } from "../rules/diagnosis.js";
import { looksLikeKey } from "../rules/token.js";
import type { KeyService } from "../service/start.js";

const JWT_SHAPE = /^eyJ[\w-]*\.[\w-]*\.[\w-]*$/;

/**
 * An imported key can look like anything, so a token of another shape than ours is claimed only if it has a row.
 * Otherwise the other plugins get their turn, and it counts as a failure once the request has been refused.
 */
export function keyCredentials(
  { keys, verifier }: KeyService,
  { manifest }: Host,
): Pick<
  PluginParts,
  "resolveCredential" | "recognizesCredential" | "explainCredential" | "onBadCredential" | "responseHeaders"
> {
  const acceptsJwts = manifest.plugins?.some(({ name }) => name === "jwt");
  const unclaimed = new WeakSet<Incoming["raw"]>();
  return {
    resolveCredential(token, request): ReturnType<Required<PluginParts>["resolveCredential"]> {
      const from = {
        ip: request.ip,
        origin: request.header("origin"),
        request: request.raw,
        isJudgedByRoute: request.path === AUTHORIZE_PATH,
      };
      // The host may ask twice, with and without the quotes around a token.
      unclaimed.delete(request.raw);
      if (looksLikeKey(token)) {
        return verifier.resolve(token, from, (outcome) =>
          isDenial(outcome) ? withCause(outcome, token, keys.config) : outcome,
        );
      }
      return verifier.resolveImported(token, from).then((outcome) => {
        if (!outcome && !(acceptsJwts && JWT_SHAPE.test(token))) unclaimed.add(request.raw);
        return outcome;
      });
    },
    recognizesCredential: (text) => verifier.recognizes(text),
    explainCredential: (token) => withCause(INVALID_KEY, token, keys.config),
    responseHeaders: blankIdentity,
    onBadCredential(request): undefined {
      if (!unclaimed.delete(request.raw)) return;
      keys.counters.countRefusal(INVALID_KEY.code);
      keys.usage.recordUnknown(INVALID_KEY.code, request.ip);
    },
  };
}
