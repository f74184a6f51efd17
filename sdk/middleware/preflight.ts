import { headerOf, type RequestHeaders } from "../../plugins/api_keys/verify/key-headers.js";

const VARY = { Vary: "Origin, Access-Control-Request-Method, Access-Control-Request-Headers" };

/**
 * The answer to an OPTIONS request, if it is a CORS preflight. That carries no key, so it is not passed on: whatever
 * comes next may take any method. A yes lets the page send a request without cookies, which then needs a key.
 */
export function preflightHeaders(
  headers: RequestHeaders,
  allowedOrigins: readonly string[] | undefined,
): Record<string, string> | undefined {
  const origin = headerOf(headers, "origin");
  const method = headerOf(headers, "access-control-request-method");
  if (!origin || !method) return undefined;
  if (allowedOrigins && !allowedOrigins.includes(origin)) return VARY;
  const asked = headerOf(headers, "access-control-request-headers");
  return {
    ...VARY,
    "Access-Control-Allow-Origin": origin,
    "Access-Control-Allow-Methods": method,
    ...(asked && { "Access-Control-Allow-Headers": asked }),
  };
}
