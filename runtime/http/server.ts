import { type Context, Hono } from "hono";
import { getPathNoStrict } from "hono/utils/url";
import type { Logger } from "pino";
import { type Caller, isDenial } from "../auth/caller.js";
import { isPromise } from "../concurrency.js";
import { type Denial, denial, PylonError } from "../errors.js";
import type { CountRequest, RequestMetrics } from "../metrics/requests.js";
import { describeFailure, redact } from "../redact.js";
import type { Settings } from "../settings.js";
import { checkAccess } from "./access.js";
import { type Connection, describeDenial, Exchange } from "./exchange.js";
import { parseBody, readBodyText, readQuery } from "./input.js";
import type { Origins } from "./origins.js";
import { PathPrefix } from "./path-prefix.js";
import { publicPathOf } from "./public-path.js";
import { chainHooks, type RequestHooks } from "./request-hooks.js";
import { type Incoming, METHODS, NAMED_ACCESS, type Route } from "./route.js";

export type Fetch = (request: Request, connection?: Connection) => Promise<Response>;

/** What serving routes takes. The host is one. */
export interface ServerContext {
  settings: Pick<Settings, "devMode" | "trustProxyHops"> & { publicUrl?: string };
  origins: Origins;
  log: Logger;
  users: { anonymous: Caller };
  /** From a request's path to its route's, for routes that are mounted in another app. */
  routePath?: (path: string) => string;
}

export interface CallerResolver {
  resolve(request: Incoming, route: Route): Promise<Caller | Denial>;
}

type Outcome = { refusal: Denial } | { response: Response } | { json: string };

const INTERNAL = denial("INTERNAL_ERROR", "The server failed. Its log has the cause, under this X-Request-Id.");

const WELL_FORMED_ID = /^[\w.:=-]{8,128}$/;

/** Takes over the id that a proxy gave the request, unless it could put a secret, or a forged line, in the log. */
function adoptRequestId(exchange: Exchange): string {
  const given = exchange.header("x-request-id");
  if (given === undefined || !WELL_FORMED_ID.test(given) || redact(given) !== given) return exchange.id;
  exchange.setHeader("X-Request-Id", given);
  return given;
}

export function createServer(
  host: ServerContext,
  credentials: CallerResolver,
  routes: Route[],
  plugins: readonly RequestHooks[],
  metrics: RequestMetrics,
): Fetch {
  const { settings, origins, log } = host;
  const { headerSources, onRequest, onBadCredential, authorize } = chainHooks(plugins);

  /** Credential, auth context, scope, input, and then the handler, which applies the policy. */
  async function run(route: Route, exchange: Exchange): Promise<Outcome> {
    for (const plugin of headerSources) exchange.setHeaders(plugin.responseHeaders?.(exchange));
    const devRefusal = settings.devMode ? origins.checkDevRequest(exchange) : undefined;
    if (devRefusal) return { refusal: devRefusal };
    const answer = onRequest && (await onRequest(exchange));
    if (answer) return answer instanceof Response ? { response: answer } : { refusal: answer };

    // Read before the credential, or a sender could hold its body open and act after being revoked.
    const bodyText = route.body ? await readBodyText(exchange.raw) : "";

    if (route.access !== "open") {
      const caller = await credentials.resolve(exchange, route);
      if (isDenial(caller)) return { refusal: (onBadCredential && (await onBadCredential(exchange))) ?? caller };
      exchange.caller = caller.delegation ? caller : { ...caller, ip: exchange.ip };
    }
    const { caller } = exchange;
    const verdict =
      (caller.session?.viaCookie ? origins.checkCookieWrite(exchange) : undefined) ??
      (authorize && (await authorize(exchange))) ??
      checkAccess(route.access, caller, exchange.params);
    // Most requests have nothing to wait for here or in their handler, and each await costs a turn.
    const refusal = isPromise(verdict) ? await verdict : verdict;
    if (refusal) return { refusal };

    if (route.query) exchange.query = readQuery(exchange.raw.url, route.query);
    if (route.body) exchange.body = parseBody(bodyText, route.body);
    const handled = route.handle(exchange);
    const result = isPromise(handled) ? await handled : handled;
    return result instanceof Response ? { response: result } : { json: JSON.stringify(result) ?? "null" };
  }

  function explainFailure(failure: unknown, requestId: string): Denial {
    const refusal = failure instanceof PylonError ? failure : INTERNAL;
    if (refusal.status >= 500) log.error({ requestId, error: describeFailure(failure) }, "request failed");
    return refusal;
  }

  async function serve(route: Route, count: CountRequest, context: Context): Promise<Response> {
    const startedAtMs = performance.now();
    const { raw, path } = context.req;
    const connection = context.env as Connection | undefined;
    const exchange = new Exchange(raw, path, host.users.anonymous, connection, settings.trustProxyHops);
    const requestId = settings.trustProxyHops > 0 ? adoptRequestId(exchange) : exchange.id;
    let outcome: Outcome;
    try {
      exchange.params = context.req.param();
      outcome = await run(route, exchange);
    } catch (failure) {
      outcome = { refusal: explainFailure(failure, requestId) };
    }

    const refusal = "refusal" in outcome ? outcome.refusal : undefined;
    const status = refusal?.status ?? ("response" in outcome ? outcome.response.status : (route.status ?? 200));
    const { auth, delegation } = exchange.caller;
    const finished = delegation?.finish(status);
    exchange.setHeaders(isPromise(finished) ? await finished : finished);
    const elapsedMs = performance.now() - startedAtMs;
    count(exchange.method, status, elapsedMs);
    if (log.isLevelEnabled("info")) {
      // The route's pattern stands in for the path, which may hold a token.
      const request = { requestId, method: exchange.method, route: route.path, ip: exchange.ip };
      const who = {
        userId: auth.userId,
        tenantId: auth.tenantId,
        credentialId: delegation?.id ?? refusal?.credentialId,
      };
      const durationMs = Math.round(elapsedMs * 100) / 100;
      log.info({ ...request, ...who, status, code: refusal?.code, durationMs }, "request");
    }

    if ("json" in outcome) return exchange.json(status, outcome.json);
    if ("response" in outcome) return exchange.decorate(outcome.response);
    const { headers, body } = describeDenial(outcome.refusal);
    exchange.setHeaders(headers);
    return exchange.json(status, JSON.stringify(body));
  }

  const publicPath = settings.publicUrl && publicPathOf({ publicUrl: settings.publicUrl });
  const prefix = publicPath
    ? new PathPrefix(
        publicPath,
        routes.map(({ path }) => path),
      )
    : undefined;
  const routePath = host.routePath ?? prefix?.remove.bind(prefix);
  const hono = new Hono({
    getPath: routePath ? (request): string => routePath(getPathNoStrict(request)) : getPathNoStrict,
  });
  for (const route of routes) {
    refuseUnguarded(route);
    const count = metrics.counterFor(route.path);
    hono.on(route.method, route.path, (context) => serve(route, count, context));
  }
  const unmatched = unmatchedRoute((method, path) => hono.router.match(method, path)[0].length > 0);
  const countUnmatched = metrics.counterFor(unmatched.path);
  hono.notFound((context) => serve(unmatched, countUnmatched, context));
  if (!prefix) return (request, connection) => Promise.resolve(hono.fetch(request, connection));
  return async (request, connection) => {
    const response = await hono.fetch(request, connection);
    prefix.addTo(response.headers);
    return response;
  };
}

function refuseUnguarded({ method, path, access }: Route): void {
  if (typeof access === "object" ? typeof access?.demand === "function" : NAMED_ACCESS.includes(access)) return;
  throw new PylonError("INVALID_PLUGIN", `The route ${method} ${path} does not say who may call it.`, {
    hint: `Give it an \`access\`: ${NAMED_ACCESS.join(", ")}, or { demand }.`,
  });
}

function unmatchedRoute(hasRoute: (method: string, path: string) => boolean): Route {
  return {
    method: "ALL",
    path: "(none)",
    summary: "No route",
    access: "open",
    handle({ path }): never {
      const allowed = METHODS.filter((method) => hasRoute(method, path)).join(", ");
      if (!allowed) throw new PylonError("NOT_FOUND", "No route has this path. Check its spelling.");
      throw new PylonError("METHOD_NOT_ALLOWED", `This path takes ${allowed}.`, { headers: { Allow: allowed } });
    },
  };
}
