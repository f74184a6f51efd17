import {
  addressBucket,
  type Caller,
  type Denial,
  type Host,
  type Incoming,
  matchPath,
  type Plugin,
  type PluginParts,
  pathPatternProblem,
  readBearer,
  SECOND_MS,
  sameSecret,
} from "../../runtime/plugin-kit.js";
import { type RateLimitConfig, schemas } from "../../schema/generated/plugins.js";
import { routeTypos } from "./route-typo.js";

type Rule = Required<RateLimitConfig>;

const DEFAULTS: Rule = { max_requests: 60, window_secs: 60, scope: "ip", exempt_admins: true, route: "/*" };

/** Whose budget a request spends. Anyone can become a new guest, so guests count by address. */
function budgetKeyOf({ scope }: Rule, request: Incoming, caller: Caller | undefined): string[] {
  const address = ["ip", addressBucket(request.ip)];
  if (scope === "ip" || !caller?.auth.userId || caller.auth.isGuest) return address;
  const user = ["user", caller.auth.userId];
  return scope === "user" ? user : [...address, ...user];
}

function enforceRule({ settings: { adminToken }, throttle }: Host, rule: Rule, ruleId: string): PluginParts {
  const isOnRoute = matchPath(rule.route);

  /** Goes by the token, since no caller is known before the credential is read, or on a route that reads none. */
  function isExempt(request: Incoming): boolean {
    if (!rule.exempt_admins || !adminToken) return false;
    const token = readBearer(request.header("authorization"));
    return token !== undefined && sameSecret(token, adminToken);
  }

  function count(request: Incoming, caller?: Caller): Promise<Denial | undefined> | undefined {
    if (["/health", "/ready"].includes(request.path) || !isOnRoute(request.path) || isExempt(request)) return undefined;
    const subject = JSON.stringify(["rate_limit", ruleId, ...budgetKeyOf(rule, request, caller)]);
    return throttle.hit({ subject, limit: rule.max_requests, windowMs: rule.window_secs * SECOND_MS }, "requests");
  }

  // OPTIONS waits its turn, so that a preflight which `cors` answers is free wherever the two are listed.
  const countsEarly = (request: Incoming): boolean => rule.scope === "ip" && request.method !== "OPTIONS";
  return {
    onRequest: (request) => (countsEarly(request) ? count(request) : undefined),
    onBadCredential: (request) => (countsEarly(request) ? undefined : count(request)),
    authorize: (request) => (countsEarly(request) ? undefined : count(request, request.caller)),
  };
}

/** Request budgets that all processes share. Its `api` holds the rules that are running. */
export const rateLimit: Plugin<RateLimitConfig, Set<string>> = {
  name: "rate_limit",
  configSchema: schemas.RateLimitConfig,
  checkConfig: ({ route = DEFAULTS.route }) => pathPatternProblem("route", route),
  repeatable: true,

  start(host, config): PluginParts<Set<string>> {
    const given = Object.entries(config).filter(([, value]) => value !== undefined);
    const rule: Rule = { ...DEFAULTS, ...Object.fromEntries(given) };
    // Counts are kept under what a rule says, not where it is listed, so they outlive a reordering.
    const ruleId = JSON.stringify(rule);
    const running = host.apiOf(rateLimit) ?? new Set<string>();
    // A second copy would count each request twice.
    if (running.has(ruleId)) return { api: running };
    return {
      ...enforceRule(host, rule, ruleId),
      api: running.add(ruleId),
      warnings: (routes) => routeTypos(host, rule.route, routes),
    };
  },
};
