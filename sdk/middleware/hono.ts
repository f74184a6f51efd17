import type { Context, MiddlewareHandler } from "hono";
import type { StatusCode } from "hono/utils/http-status";
import { trackRequest } from "../../plugins/api_keys/verify/request-charges.js";
import type { Connection } from "../../runtime/http/exchange.js";
import { createGate, type GuardOptions, type KeyVerifier, type VerifiedKey } from "./gate.js";

function socketAddress(context: Context): string | undefined {
  return (context.env as Connection | undefined)?.incoming?.socket.remoteAddress;
}

/**
 * Hono middleware that lets in only a valid key, and sets `c.var.apiKey`. The client's address is the socket's under
 * `@hono/node-server`; behind a proxy, give `ip`.
 *
 * @example
 * app.get("/orders", requireKey(keys, { scopes: ["orders:read"] }), (c) => c.json(c.var.apiKey.auth));
 */
export function requireKey<Scope extends string, Key>(
  keys: KeyVerifier<Scope, Key>,
  options: GuardOptions<NoInfer<Scope>, Context> = {},
): MiddlewareHandler<{ Variables: { apiKey: VerifiedKey<Key> } }> {
  const decide = createGate(keys, options, socketAddress);
  return async (context, next) => {
    const endTracking = trackRequest(context.req.raw);
    try {
      const decision = await decide(context, context.req.raw);
      if ("answer" in decision) {
        const { body, status, headers } = decision.answer;
        return context.newResponse(body, status as StatusCode, headers);
      }
      context.set("apiKey", decision.verified);
      await next();
      // Afterwards, so that they reach a handler's own `Response` too. Those of a later check stay.
      for (const [name, value] of Object.entries(decision.headers)) {
        if (!context.res.headers.has(name)) context.header(name, value);
      }
      return undefined;
    } finally {
      endTracking();
    }
  };
}
