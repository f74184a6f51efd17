import { invalid, normalizeAddress, shown } from "../../../runtime/plugin-kit.js";
import type { RequestInfo } from "../rules/checks.js";
import { headerOf, type RequestHeaders } from "./key-headers.js";

const OPTION_NAMES = ["scopes", "cost", "ip", "origin"];

/** A key, or the headers of a request that carries one: a `Headers`, or Node's `request.headers`. */
export type KeyOrHeaders = string | RequestHeaders;

export interface VerifyOptions<Scope extends string = string> {
  /** The key must hold every one. */
  scopes?: readonly (Scope | `${Scope}@${string}`)[];
  /** How much quota the request spends. Default: 1. */
  cost?: number | undefined;
  /** The client's address. A key with `allowedIps` is refused without it. */
  ip?: string | undefined;
  /** For a key with `allowedOrigins`. Default: the `Origin` of the headers. */
  origin?: string | undefined;
}

/** Checked by hand, for speed. A mistake must throw: a misspelt `scopes` would otherwise let every key through. */
export function checkOptions(options: VerifyOptions): void {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw invalid('The options of verify must be an object, such as { scopes: ["orders:read"] }.');
  }
  for (const name in options) {
    if (!OPTION_NAMES.includes(name))
      throw invalid(`verify has no option "${shown(name)}". It has ${OPTION_NAMES.join(", ")}.`);
  }
  const { scopes = [], cost = 1, ip = "", origin = "" } = options;
  if (!Array.isArray(scopes) || scopes.some((scope) => typeof scope !== "string" || scope === "")) {
    throw invalid('"scopes" must be an array of scopes.');
  }
  if (!Number.isSafeInteger(cost) || cost < 0) throw invalid('"cost" must be a whole number, 0 or more.');
  if (typeof ip !== "string" || typeof origin !== "string") throw invalid('"ip" and "origin" must be strings.');
}

/** An option of `verify` that only our own middleware and routes can set. */
export const INTERNAL = Symbol("internal options");

export type InternalVerifyOptions = VerifyOptions & { [INTERNAL]?: Pick<RequestInfo, "raw" | "onlyOrgId"> };

export function requestInfoOf(source: KeyOrHeaders, options: InternalVerifyOptions): RequestInfo {
  const { cost, ip, origin = typeof source === "string" ? undefined : headerOf(source, "origin") } = options;
  const { raw, onlyOrgId } = options[INTERNAL] ?? {};
  return { cost, origin, ip: ip && normalizeAddress(ip), raw, onlyOrgId };
}
