import type { KeyAuthContext } from "../../plugins/api_keys/rules/auth.js";
import { reviewRequiredScopes } from "../../plugins/api_keys/service/required-scopes.js";
import {
  checkOptions,
  INTERNAL,
  type KeyOrHeaders,
  type VerifyOptions,
} from "../../plugins/api_keys/verify/options.js";
import { denialOf, type Verification } from "../../plugins/api_keys/verify/result.js";
import { type Denial, invalid, PylonError } from "../../runtime/errors.js";
import { describeDenial } from "../../runtime/http/exchange.js";
import { originsProblem } from "../../runtime/http/origins.js";
import { refuseUnknownNames } from "../../runtime/known-names.js";
import type { KeyRecord } from "../../schema/generated/keys.js";
import { preflightHeaders } from "./preflight.js";

const OPTION_NAMES = ["scopes", "cost", "ip", "preflightOrigins"];
const REFUSAL_HEADERS = {
  "Cache-Control": "no-store",
  "Content-Type": "application/json",
  "X-Content-Type-Options": "nosniff",
};

/** `app.keys`, or a store from `createKeys`. */
export interface KeyVerifier<Scope extends string, Key> {
  verify(source: KeyOrHeaders, options?: VerifyOptions<Scope>): Promise<Verification<Key>>;
}

type Scopes<Scope extends string> = readonly (Scope | `${Scope}@${string}`)[];

/**
 * What a request must bring. `Incoming` is the framework's request.
 *
 * @example
 * requireKey(keys, { scopes: ["orders:write"], cost: 5 });
 */
export interface GuardOptions<Scope extends string = string, Incoming = Request> {
  /** The key must hold every one. */
  scopes?: Scopes<Scope> | ((request: Incoming) => Scopes<Scope>);
  /** How much quota the request spends. Default: 1. */
  cost?: number | ((request: Incoming) => number);
  /** The client's address, from a source that the client cannot forge. Default: the framework's own, if it has one. */
  ip?: (request: Incoming) => string | null | undefined;
  /** The origins whose pages get a yes to a CORS preflight that reaches this middleware. Default: any. */
  preflightOrigins?: readonly string[];
}

/**
 * The key that a request was let in with, and whom it acts for.
 *
 * @example
 * const owner = ({ auth, key }: VerifiedKey) => `${auth.userId} with ${key.name}`;
 */
export interface VerifiedKey<Key = KeyRecord> {
  auth: KeyAuthContext;
  key: Key;
}

/** What the middleware sends in place of the handler's answer. */
export interface Answer {
  status: number;
  headers: Record<string, string>;
  body: string | null;
}

type Decision<Key> = { verified: VerifiedKey<Key>; headers: Record<string, string> } | { answer: Answer };

/** The request beneath the framework's: a `Request`, or Node's. */
type RawRequest = { method?: string | undefined; headers: Exclude<KeyOrHeaders, string> };

function refuse(denial: Denial): { answer: Answer } {
  const { status, headers, body } = describeDenial(denial);
  return { answer: { status, headers: { ...REFUSAL_HEADERS, ...headers }, body: JSON.stringify(body) } };
}

/** At start, since a misspelt `scopes` would let every key through. */
function checkSetup<Incoming>(keys: { verify: unknown }, options: GuardOptions<string, Incoming>): void {
  if (typeof keys?.verify !== "function") throw invalid("Pass app.keys, or the awaited result of createKeys, first.");
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw invalid('The options must be an object, such as { scopes: ["orders:read"] }.');
  }
  refuseUnknownNames(options, OPTION_NAMES, "There is no option");
  const { scopes, cost, ip, preflightOrigins = [] } = options;
  if (!Array.isArray(preflightOrigins)) throw invalid('"preflightOrigins" must be an array of origins.');
  const problem = originsProblem("preflightOrigins", preflightOrigins);
  if (problem) throw invalid(problem);
  if (ip !== undefined && typeof ip !== "function") throw invalid('"ip" must be a function of the request.');
  checkOptions({ scopes: typeof scopes === "function" ? [] : scopes, cost: typeof cost === "function" ? 1 : cost });
  if (Array.isArray(scopes)) reviewRequiredScopes(keys, scopes);
}

function required<Value>(option: string, value: Value | undefined): Value {
  if (value === undefined) throw invalid(`The "${option}" function returned nothing. Return a value, and no promise.`);
  return value;
}

/** For Express and Fastify, which would send a `PylonError`'s 400 to the client, and go on after a falsy error. */
export function asServerError(cause: unknown): Error {
  if (cause instanceof Error && !(cause instanceof PylonError)) return cause;
  return new Error(`The key check failed. ${cause instanceof Error ? cause.message : ""}`.trim(), { cause });
}

/** The decision that every framework's middleware makes. */
export function createGate<Scope extends string, Key, Incoming>(
  keys: KeyVerifier<Scope, Key>,
  options: GuardOptions<Scope, Incoming>,
  defaultIp: (request: Incoming) => string | undefined,
): (request: Incoming, raw: RawRequest) => Promise<Decision<Key>> {
  checkSetup(keys, options);
  const { scopes, cost, ip = defaultIp } = options;
  const origins = options.preflightOrigins?.map((entry) => new URL(entry).origin);
  return async (request, raw) => {
    const preflight = raw.method === "OPTIONS" ? preflightHeaders(raw.headers, origins) : undefined;
    if (preflight) return { answer: { status: 204, headers: preflight, body: null } };
    const asked = {
      scopes: typeof scopes === "function" ? required("scopes", scopes(request)) : scopes,
      cost: typeof cost === "function" ? required("cost", cost(request)) : cost,
      ip: ip(request) ?? undefined,
      [INTERNAL]: { raw },
    };
    try {
      const result = await keys.verify(raw.headers, asked);
      if (!result.valid) return refuse(denialOf(result));
      return { verified: { auth: result.auth, key: result.key }, headers: result.headers ?? {} };
    } catch (error) {
      // Anything but an outage is a mistake in the app, which its own error handler should see.
      if (error instanceof PylonError && error.status === 503) return refuse(error);
      throw error;
    }
  };
}
