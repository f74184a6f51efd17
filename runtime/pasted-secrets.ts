import type { ErrorCode } from "../schema/error-codes.js";
import { CHECKSUM_LENGTH, checksum } from "./checksum.js";
import { PylonError } from "./errors.js";

const SESSION_OR_INVITE = /(?:pylon|invite)_[0-9a-f]{64}/g;
/** What follows a key's prefix. It is only looked ahead at, since the tail of a near miss may begin a real key. */
const KEY_BODY = /_(?=([A-Za-z0-9]{57}))/g;
/** A prefix and an environment label of 16 characters each, with an underscore between. */
const LONGEST_KEY_PREFIX = 33;

/**
 * The keys of our own format in a text, each with the position at which it ends. The text before a key may run into
 * it, as in `Bearer%20pk_…`, so the checksum decides where it starts.
 */
export function* ownKeysIn(text: string): Generator<{ key: string; end: number }> {
  for (const { index, 1: body = "" } of text.matchAll(KEY_BODY)) {
    for (let start = Math.max(0, index - LONGEST_KEY_PREFIX); start < index; start++) {
      const key = `${text.slice(start, index)}_${body}`;
      if (key.endsWith(checksum(key.slice(0, -CHECKSUM_LENGTH)))) yield { key, end: start + key.length };
    }
  }
}

/** The keys, session tokens and invite tokens in a text, and those of `known` that it holds. A commit's id is none. */
export function secretsIn(text: string, known: readonly (string | undefined)[] = []): string[] {
  const held = known.filter((secret): secret is string => Boolean(secret && text.includes(secret)));
  return [...Array.from(ownKeysIn(text), ({ key }) => key), ...(text.match(SESSION_OR_INVITE) ?? []), ...held];
}

export function pastedSecretError(field: string, code: ErrorCode = "VALIDATION_FAILED"): PylonError {
  return new PylonError(
    code,
    `"${field}" holds a key or token, which would be stored in clear. Remove it, or use the key's id.`,
  );
}

/** Longest first, since one secret may hold another. */
export function maskSecrets(text: string, secrets: readonly string[]): string {
  return secrets
    .filter(Boolean)
    .sort((one, other) => other.length - one.length)
    .reduce((masked, secret) => masked.replaceAll(secret, "[redacted]"), text);
}
