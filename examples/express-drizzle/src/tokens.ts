import { createHash, randomBytes } from "node:crypto";

export const WEEK_MS: number = 7 * 24 * 60 * 60 * 1000;

export function hashToken(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

/** For a session or an invitation. Only its hash is stored, so a copy of the database lets nobody in. */
export function createToken(): { token: string; tokenHash: string; expiresAt: Date } {
  const token = randomBytes(32).toString("base64url");
  return { token, tokenHash: hashToken(token), expiresAt: new Date(Date.now() + WEEK_MS) };
}
