import { ERROR_STATUS, type ErrorCode } from "../schema/error-codes.js";

export interface ErrorDetails {
  /** What to try next. */
  hint?: string;
  /** The HTTP status, for a code outside the catalogue. Default: the code's own, else 400. */
  status?: number;
  headers?: Record<string, string>;
  cause?: unknown;
}

/**
 * A failure with a stable code, and a message that is safe to show.
 *
 * @example
 * try { await app.keys.create({ userId, name: "" }); }
 * catch (error) { if (error instanceof PylonError) console.log(error.code); }
 */
export class PylonError extends Error {
  override readonly name = "PylonError";
  readonly code: ErrorCode | (string & {});
  readonly status: number;
  readonly hint: string | undefined;
  readonly headers: Record<string, string> | undefined;

  constructor(code: ErrorCode | (string & {}), message: string, details: ErrorDetails = {}) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = code;
    this.status = details.status ?? (Object.hasOwn(ERROR_STATUS, code) ? ERROR_STATUS[code as ErrorCode] : 400);
    this.hint = details.hint;
    this.headers = details.headers;
  }
}

/** A refusal as a plain value. Hot paths return one, since an `Error` costs a stack trace. */
export interface Denial<Code extends string = ErrorCode | (string & {})> {
  readonly code: Code;
  readonly status: number;
  readonly message: string;
  readonly hint?: string | undefined;
  readonly headers?: Record<string, string> | undefined;
  /** The public id of the credential that was refused, for the log. */
  readonly credentialId?: string;
}

export function denial<Code extends ErrorCode>(
  code: Code,
  message: string,
  details: Pick<ErrorDetails, "hint" | "headers"> = {},
): Denial<Code> {
  return { code, status: ERROR_STATUS[code], message, ...details };
}

export function invalid(message: string, hint?: string): PylonError {
  return new PylonError("VALIDATION_FAILED", message, { hint });
}

export function forbidden(message: string): PylonError {
  return new PylonError("FORBIDDEN", message);
}

/** Throws the denial, if there is one. */
export function enforce(refusal: Denial | undefined): void {
  if (refusal) throw new PylonError(refusal.code, refusal.message, refusal);
}
