import { randomInt } from "node:crypto";
import { BASE_62, CHECKSUM_LENGTH, checksum } from "../../../runtime/plugin-kit.js";

export const PUBLIC_LENGTH = 8;
/** 43 characters of 62 hold just over 256 bits. */
const SECRET_LENGTH = 43;
export const BODY_LENGTH = PUBLIC_LENGTH + SECRET_LENGTH + CHECKSUM_LENGTH;

export const DEFAULT_PREFIX = "pk";
/** Any prefix is read, so that changing the configured one breaks no key. The group is the environment label. */
export const KEY_PATTERN = `[a-z][a-z0-9]{0,15}_(?:([a-z][a-z0-9]{0,15})_)?[A-Za-z0-9]{${BODY_LENGTH}}`;
const KEY = new RegExp(`^${KEY_PATTERN}$`);

export function generateKey(prefix: string = DEFAULT_PREFIX, environment?: string): { key: string; keyPrefix: string } {
  const random = Array.from({ length: PUBLIC_LENGTH + SECRET_LENGTH }, () => BASE_62[randomInt(BASE_62.length)]).join(
    "",
  );
  const text = `${prefix}_${environment ? `${environment}_` : ""}${random}`;
  return { key: text + checksum(text), keyPrefix: random.slice(0, PUBLIC_LENGTH) };
}

/** Reads a key of our own format. Gives nothing for any other text, or for a wrong checksum. */
export function parseKey(text: string): { environment: string | undefined } | undefined {
  const match = KEY.exec(text);
  if (!match || !text.endsWith(checksum(text.slice(0, -CHECKSUM_LENGTH)))) return undefined;
  return { environment: match[1] };
}

/** The value that finds a key's row: the first 128 bits of its SHA-256, which is given in hex. */
export function lookupOf(digest: string): string {
  return digest.slice(0, 32);
}

/** Whether text has a key's shape, whatever its checksum. */
export function looksLikeKey(text: string): boolean {
  return KEY.test(text);
}

/** Whether text could be another system's key: printable ASCII of a sane length. */
export function couldBeImported(text: string): boolean {
  return /^[!-~]{1,256}$/.test(text);
}

export const IMPORTED_HASH_TAG = "sha256:";

/** An imported key's `keyHash` until its first use. */
export function importedHashOf(digest: string): string {
  return IMPORTED_HASH_TAG + digest;
}
