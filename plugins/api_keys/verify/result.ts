import { toIso } from "../../../runtime/plugin-kit.js";
import type { KeyRecord } from "../../../schema/generated/keys.js";
import type { KeyAuthContext } from "../rules/auth.js";
import { recordAfterUse } from "../rules/record.js";
import type { ResponseHeaders } from "../rules/response-headers.js";
import type { KeyDenial, VerifyErrorCode } from "../rules/verify-errors.js";
import type { KeyUse } from "./key-use.js";

/** `headers` is there when the answer should carry any: rate limit, quota, expiry, `Retry-After`. */
export type Verification<Key = KeyRecord> =
  | { valid: true; auth: KeyAuthContext; key: Key; headers?: Record<string, string> }
  | { valid: false; code: VerifyErrorCode; status: number; message: string; headers?: Record<string, string> };

type Refused = Extract<Verification, { valid: false }>;

/** A result has no hint, but the answer made from it carries one, as the server's does. */
const hints = new WeakMap<Refused, string>();

export function denialOf(result: Refused): KeyDenial {
  return { ...result, hint: hints.get(result) };
}

export function refused(
  { code, status, message, hint, headers: own }: KeyDenial,
  more?: ResponseHeaders,
): Verification {
  const result: Refused = { valid: false, code, status, message };
  if (own || more) result.headers = { ...more, ...own };
  if (hint) hints.set(result, hint);
  return result;
}

export function accepted(use: KeyUse, headers: ResponseHeaders): Verification {
  const key = recordAfterUse(use.key.record, toIso(use.nowMs), use.limitStatus?.quota?.remaining ?? null);
  const result: Verification = { valid: true, auth: use.identity.auth as KeyAuthContext, key };
  return headers ? { ...result, headers } : result;
}
