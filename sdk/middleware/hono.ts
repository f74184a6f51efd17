import type { Context, MiddlewareHandler } from "hono";
import type { StatusCode } from "hono/utils/http-status";
import type { Portal } from "../../plugins/api_keys/portal/portal.js";
import { trackRequest } from "../../plugins/api_keys/verify/request-charges.js";
import { type Connection, peerAddress } from "../../runtime/http/exchange.js";
import { createGate, type GuardOptions, type KeyVerifier, type VerifiedKey } from "./gate.js";
import { checkPortal } from "./portal-bridge.js";

function socketAddress(context: Context): string | undefined {
  return peerAddress(context.req.raw, context.env as Connection | undefined);
}

/**
 * Hono middleware that lets in only a valid key, and sets `c.var.apiKey`. The client's address is the socket's under
 * `@hono/node-server` and on Bun; behind a proxy, give `ip`.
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

/**
 * Hono middleware that answers under the portal's `basePath`, and passes other requests on. Put it after your session
 * middleware: the portal's `user` gets `c` as its second argument.
 *
 * @example
 * app.use(servePortal(portal));
 */
export function servePortal<AppContext extends Context = Context>(portal: Portal<AppContext>): MiddlewareHandler {
  checkPortal(portal);
  return async (context, next) => {
    const { raw } = context.req;
    if (!portal.matches(new URL(raw.url).pathname)) return next();
    // Hono keeps a body that earlier middleware has read.
    const { url, method, headers } = raw;
    const request = raw.bodyUsed ? new Request(url, { method, headers, body: await context.req.text() }) : raw;
    const answer = await portal.fetch(request, { ip: socketAddress(context), context: context as AppContext });
    return context.newResponse(answer.body, answer);
  };
}
