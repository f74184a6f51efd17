import {
  type Denial,
  denial,
  type Incoming,
  originsProblem,
  type Plugin,
  type PluginParts,
} from "../../runtime/plugin-kit.js";
import { type CorsConfig, schemas } from "../../schema/generated/plugins.js";

const ANY = "*";
const DEFAULT_METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"];
const DEFAULT_HEADERS = ["Authorization", "Content-Type", "X-Api-Key", "X-Org-Id"];
const DEFAULT_MAX_AGE_SECONDS = 600;
const EXPOSED_HEADERS = [
  "Link",
  "RateLimit-Limit",
  "RateLimit-Remaining",
  "RateLimit-Reset",
  "Retry-After",
  "WWW-Authenticate",
  "X-Api-Key-Expires",
  "X-Api-Key-Expires-In",
  "X-Api-Key-Remaining",
  "X-Request-Id",
].join(", ");

const UNLISTED_ORIGIN = denial("UNTRUSTED_ORIGIN", "Pages of this origin may not call this app.", {
  hint: "Add the origin to allowed_origins of the cors plugin.",
});

function isPreflight(request: Incoming): boolean {
  return (
    request.method === "OPTIONS" && !!request.header("origin") && !!request.header("access-control-request-method")
  );
}

function checkConfig(config: CorsConfig): string | undefined {
  const lists = ["allowed_origins", "allowed_methods", "allowed_headers"] as const;
  const wildcard = lists.find((option) => config[option]?.includes(ANY));
  if (wildcard && config.allow_credentials) {
    return `"*" in "${wildcard}" cannot go with "allow_credentials". List each one, or turn credentials off.`;
  }
  return originsProblem("allowed_origins", config.allowed_origins, ANY);
}

/** Lets other sites' pages read answers. It does not trust them to write with the cookie: `csrf` does that. */
export const cors: Plugin<CorsConfig> = {
  name: "cors",
  configSchema: schemas.CorsConfig,
  checkConfig,

  start(_host, config): PluginParts {
    const { allowed_methods = DEFAULT_METHODS, allowed_headers = DEFAULT_HEADERS } = config;
    const origins = new Set(config.allowed_origins.map((entry) => (entry === ANY ? ANY : new URL(entry).origin)));

    function allowedOrigin(request: Incoming): string | undefined {
      if (origins.has(ANY)) return ANY;
      const origin = request.header("origin");
      return origin !== undefined && origins.has(origin) ? origin : undefined;
    }

    function preflightHeaders(request: Incoming): Record<string, string> {
      // To a browser, `*` does not cover Authorization, so what was asked for is spelled out.
      const asked = allowed_headers.includes(ANY) ? request.header("access-control-request-headers") : undefined;
      return {
        "Access-Control-Allow-Methods": allowed_methods.join(", "),
        "Access-Control-Allow-Headers": asked ?? allowed_headers.join(", "),
        "Access-Control-Max-Age": String(config.max_age_secs ?? DEFAULT_MAX_AGE_SECONDS),
      };
    }

    return {
      responseHeaders(request): Record<string, string> {
        const origin = allowedOrigin(request);
        if (origin === undefined) return { Vary: "Origin" };
        return {
          Vary: "Origin",
          "Access-Control-Allow-Origin": origin,
          "Access-Control-Expose-Headers": EXPOSED_HEADERS,
          ...(config.allow_credentials && { "Access-Control-Allow-Credentials": "true" }),
        };
      },
      onRequest(request): Response | Denial | undefined {
        if (!isPreflight(request)) return undefined;
        if (allowedOrigin(request) === undefined) return UNLISTED_ORIGIN;
        return new Response(null, { status: 204, headers: preflightHeaders(request) });
      },
    };
  },
};
