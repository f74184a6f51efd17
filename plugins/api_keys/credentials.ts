import type { Host, Incoming, PluginParts } from "../../runtime/plugin-kit.js";
import { AUTHORIZE_PATH } from "./routes/gateway.js";
import type { KeyService } from "./service.js";
import { looksLikeKey } from "./token.js";
import { INVALID_KEY } from "./verify/denials.js";

const JWT_SHAPE = /^eyJ[\w-]*\.[\w-]*\.[\w-]*$/;

/**
 * An imported key can look like anything, so a token of another shape than ours is claimed only if it has a row.
 * Otherwise the other plugins get their turn, and it counts as a failure once the request has been refused.
 */
export function keyCredentials(
  { keys, verifier }: KeyService,
  { manifest }: Host,
): Pick<PluginParts, "resolveCredential" | "onBadCredential"> {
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
      if (looksLikeKey(token)) return verifier.resolve(token, from, (outcome) => outcome);
      return verifier.resolveImported(token, from).then((outcome) => {
        if (!outcome && !(acceptsJwts && JWT_SHAPE.test(token))) unclaimed.add(request.raw);
        return outcome;
      });
    },
    onBadCredential(request): undefined {
      if (!unclaimed.delete(request.raw)) return;
      keys.counters.countRefusal(INVALID_KEY.code);
      keys.usage.recordUnknown(INVALID_KEY.code, request.ip);
    },
  };
}
