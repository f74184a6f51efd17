import { randomBytes } from "node:crypto";
import { sha256 } from "./hashing.js";

export const SESSION_PREFIX = "pylon_";
const RANDOM_BYTES = 28;
const MARK_DIGITS = 8;

export function looksLikeSessionToken(text: string): boolean {
  return /^pylon_[0-9a-f]{64}$/.test(text);
}

function markOf(start: string): string {
  return sha256(`host-cookie:${start}`).slice(0, MARK_DIGITS);
}

/** 224 random bits, and a mark that tells the token from those issued before there was a `__Host-` cookie. */
export function newSessionToken(): string {
  const start = SESSION_PREFIX + randomBytes(RANDOM_BYTES).toString("hex");
  return start + markOf(start);
}

/** The mark is no secret. It is part of the token, so whoever removes it has no session. */
export function hasHostCookieMark(token: string): boolean {
  return token.endsWith(markOf(token.slice(0, -MARK_DIGITS)));
}
