import { trackRequest } from "../../plugins/api_keys/verify/request-charges.js";
import { invalid } from "../../runtime/errors.js";
import { createGate, type GuardOptions, type KeyVerifier, type VerifiedKey } from "./gate.js";

/** On a copy, since the headers of a redirect or a fetched response are frozen. Those of a later check stay. */
function withHeaders(response: Response, headers: Record<string, string>): Response {
  const missing = Object.entries(headers).filter(([name]) => !response.headers.has(name));
  if (missing.length === 0) return response;
  const copy = new Response(response.body, response);
  for (const [name, value] of missing) copy.headers.set(name, value);
  return copy;
}

/**
 * Guards a handler of plain `Request`s, such as a Next.js route. A `Request` has no address, so a key with
 * `allowedIps` is refused unless `ip` gives one. Further arguments reach the handler after the key.
 *
 * @example
 * export const GET = withKey(keys, { scopes: ["orders:read"] }, (request, { auth }) => Response.json(auth));
 */
export function withKey<Scope extends string, Key, Incoming extends Request = Request, Rest extends unknown[] = []>(
  keys: KeyVerifier<Scope, Key>,
  options: GuardOptions<NoInfer<Scope>, Incoming>,
  handler: (request: Incoming, apiKey: VerifiedKey<Key>, ...rest: Rest) => Response | Promise<Response>,
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  const decide = createGate(keys, options, () => undefined);
  if (typeof handler !== "function") throw invalid("withKey needs a handler: withKey(keys, options, handler).");
  return async (request, ...rest) => {
    const endTracking = trackRequest(request);
    try {
      const decision = await decide(request, request);
      if ("answer" in decision) return new Response(decision.answer.body, decision.answer);
      return withHeaders(await handler(request, decision.verified, ...rest), decision.headers);
    } finally {
      endTracking();
    }
  };
}
