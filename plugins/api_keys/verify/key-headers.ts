import {
  AMBIGUOUS,
  CROSS_SITE_BASIC,
  isCrossOrigin,
  ownCredentials,
  readSentCredentials,
  type SentCredentials,
  unwrapCredential,
} from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { INVALID_KEY, NO_KEY } from "../rules/denials.js";
import { looksLikeKey } from "../rules/token.js";
import type { KeyDenial } from "../rules/verify-errors.js";

export type RequestHeaders = Headers | Record<string, string | string[] | undefined> | null | undefined;

const TWO_KEYS = { ...INVALID_KEY, message: AMBIGUOUS.message };
const NOT_A_KEY = {
  ...INVALID_KEY,
  message: 'The Authorization header holds no API key. It must read "Bearer <key>".',
};

/** The headers that may carry a key, besides Authorization. */
export function keyHeaderNames(config: KeysConfig | undefined): string[] {
  const names = ["x-api-key", ...(config?.header_names ?? [])].map((name) => name.toLowerCase());
  return [...new Set(names)].filter((name) => name !== "authorization");
}

export function headerOf(headers: RequestHeaders, name: string): string | undefined {
  if (typeof headers !== "object" || headers === null) return undefined;
  if (typeof headers.get === "function") return (headers as Headers).get(name) ?? undefined;
  return Object.entries(headers)
    .find(([given]) => given.toLowerCase() === name)?.[1]
    ?.toString();
}

function chooseKey(headers: RequestHeaders, { scheme, tokens }: SentCredentials, own: string[]): string | KeyDenial {
  const [key] = own;
  if (own.length > 1) return TWO_KEYS;
  if (key === undefined) return scheme === "none" ? NO_KEY : NOT_A_KEY;
  const mayBeResent = scheme === "basic" && tokens.length === 0;
  return mayBeResent && isCrossOrigin((name) => headerOf(headers, name)) ? CROSS_SITE_BASIC : unwrapCredential(key);
}

/** The key that a request is to be judged by, or why it has none. `names` are the key headers besides Authorization. */
export function keyOfRequest(
  headers: RequestHeaders,
  names: readonly string[],
  isMeantAsKey: (text: string) => Promise<boolean>,
): string | KeyDenial | Promise<string | KeyDenial> {
  const sent = readSentCredentials((name) => headerOf(headers, name), names);
  if (sent.candidates.length === 0) return chooseKey(headers, sent, sent.tokens);
  return ownCredentials(sent, isMeantAsKey).then((own) => chooseKey(headers, sent, own));
}

/** As `keyOfRequest`, with no database: outside `Bearer` and the key headers, it knows only keys of our own format. */
export function keyFromHeaders(headers: RequestHeaders, names: readonly string[]): string | undefined {
  const sent = readSentCredentials((name) => headerOf(headers, name), names);
  const own = new Set([...sent.tokens.map(unwrapCredential), ...sent.candidates.filter(looksLikeKey)]);
  const key = chooseKey(headers, sent, [...own]);
  return typeof key === "string" ? key : undefined;
}
