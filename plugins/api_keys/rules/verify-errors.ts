import type { Denial } from "../../../runtime/plugin-kit.js";

/**
 * Why `verify` refused. The last two come only from an app with a manifest, for an `fn:` scope whose function needs a
 * user or the admin token.
 *
 * @example
 * const isWorthRetrying = (code: VerifyErrorCode) => code === "RATE_LIMITED" || code === "QUOTA_EXCEEDED";
 */
export type VerifyErrorCode =
  | "INVALID_API_KEY"
  | "WRONG_ENVIRONMENT"
  | "API_KEY_EXPIRED"
  | "API_KEY_DISABLED"
  | "UNTRUSTED_ORIGIN"
  | "IP_NOT_ALLOWED"
  | "ORIGIN_NOT_ALLOWED"
  | "INSUFFICIENT_SCOPE"
  | "POLICY_DENIED"
  | "RATE_LIMITED"
  | "QUOTA_EXCEEDED"
  | "UNAUTHENTICATED"
  | "FORBIDDEN";

/** Every step of a verification refuses with this, so the compiler keeps any other code out of a result. */
export type KeyDenial = Denial<VerifyErrorCode>;
