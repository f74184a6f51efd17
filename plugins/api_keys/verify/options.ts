import {
  andThen,
  type Denial,
  invalid,
  isDenial,
  normalizeAddress,
  shown,
  toIso,
  unwrapCredential,
} from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { KeyAuthContext } from "../host/policy-names.js";
import { INVALID_KEY } from "../rules/denials.js";
import { withCause } from "../rules/diagnosis.js";
import { parseScope } from "../rules/scopes/grants.js";
import { headerOf, keyOfRequest, type RequestHeaders } from "./key-headers.js";
import type { KeyCaller, Occasion } from "./key-use.js";
import type { Verifier } from "./verifier.js";

const MOST_REMEMBERED_SCOPES = 16;
const OPTION_NAMES = ["scopes", "cost", "ip", "origin"];

/** A key, or the headers of a request that carries one: a `Headers`, or Node's `request.headers`. */
export type KeyOrHeaders = string | RequestHeaders;

export interface VerifyOptions<Scope extends string = string> {
  /** The key must hold every one. */
  scopes?: readonly (Scope | `${Scope}@${string}`)[];
  /** How much quota the request spends. Default: 1. */
  cost?: number;
  /** The client's address. A key with `allowedIps` is refused without it. */
  ip?: string;
  /** For a key with `allowedOrigins`. Default: the `Origin` of the headers. */
  origin?: string;
}

/** `headers` is there when the answer should carry any: rate limit, quota, expiry, `Retry-After`. */
export type Verification<Key = KeyRecord> =
  | { valid: true; auth: KeyAuthContext; key: Key; headers?: Record<string, string> }
  | { valid: false; code: string; status: number; message: string; headers?: Record<string, string> };

/** The option of `verify` that only the product's own ways in can set. */
export const OCCASION = Symbol("occasion");

type OwnOptions = VerifyOptions & { [OCCASION]?: Pick<Occasion, "request" | "onlyOrgId"> };
type Refused = Extract<Verification, { valid: false }>;

/** A result has no hint, but the answer made from it carries one, as the server's does. */
const hints = new WeakMap<Refused, string>();

export function denialOf(result: Refused): Denial {
  return { ...result, hint: hints.get(result) };
}

/** Besides Authorization. */
export function keyHeaderNames(config: KeysConfig | undefined): string[] {
  const names = ["x-api-key", ...(config?.header_names ?? [])].map((name) => name.toLowerCase());
  return [...new Set(names)].filter((name) => name !== "authorization");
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

function checkPolicies(caller: KeyCaller): Denial | undefined {
  const { keys, key, demands } = caller.delegation;
  if (!keys.reach) return undefined;
  for (const { scope } of demands) {
    if (key.reachable.includes(scope)) continue;
    const refusal = keys.reach.check(caller, scope);
    if (refusal) return refusal;
    if (key.reachable.length < MOST_REMEMBERED_SCOPES) key.reachable = key.reachable.concat(scope);
  }
  return undefined;
}

/** The checks of a resolved key against these scopes, and then the policies behind them. */
export function judge(caller: KeyCaller, scopes: readonly string[]): Denial | undefined | Promise<Denial | undefined> {
  return andThen(caller.delegation.judge(scopes.map(parseScope)), (refusal) => refusal ?? checkPolicies(caller));
}

function refused({ code, status, message, hint, headers: own }: Denial, more?: Record<string, string>): Verification {
  const result: Refused = { valid: false, code, status, message };
  if (own || more) result.headers = { ...more, ...own };
  if (hint) hints.set(result, hint);
  return result;
}

function accepted({ auth, delegation: use }: KeyCaller, headers: Record<string, string> | undefined): Verification {
  const key: KeyRecord = { ...use.key.record };
  key.status = "active";
  key.lastUsedAt = toIso(use.nowMs);
  key.remaining = use.reading?.quota?.remaining ?? null;
  const result: Verification = { valid: true, auth: auth as KeyAuthContext, key };
  return headers ? { ...result, headers } : result;
}

function conclude(caller: KeyCaller, scopes: readonly string[]): Verification | Promise<Verification> {
  const use = caller.delegation;
  if (use.isForeign) return refused(use.reject(INVALID_KEY));
  return andThen(judge(caller, scopes), (refusal) =>
    andThen(use.finish(refusal?.status ?? 200), (headers) =>
      refusal ? refused(refusal, headers) : accepted(caller, headers),
    ),
  );
}

/** A whole request's worth of checks, for the ways in that see no row. */
export function verifyKey(
  verifier: Verifier,
  headerNames: readonly string[],
  source: KeyOrHeaders,
  options: OwnOptions = {},
): Promise<Verification> {
  try {
    checkOptions(options);
    const {
      scopes = [],
      cost,
      ip,
      origin = typeof source === "string" ? undefined : headerOf(source, "origin"),
    } = options;
    const { request, onlyOrgId } = options[OCCASION] ?? {};
    const from = { cost, origin, ip: ip && normalizeAddress(ip), request, onlyOrgId };
    const check = (text: string | Denial): Promise<Verification> =>
      typeof text === "string"
        ? verifier.resolve(text, from, (caller) =>
            isDenial(caller) ? refused(withCause(caller, text, verifier.config)) : conclude(caller, scopes),
          )
        : Promise.resolve(refused(verifier.refuseUnknown(text, from)));
    const sent = typeof source === "string" ? unwrapCredential(source) : keyOfRequest(source, headerNames, verifier);
    return sent instanceof Promise ? sent.then(check) : check(sent);
  } catch (error) {
    return Promise.reject(error);
  }
}
