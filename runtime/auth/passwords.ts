import { randomBytes } from "node:crypto";
import type { Turn } from "../db/turn.js";
import type { Row } from "../entities/entity.js";
import { PylonError } from "../errors.js";
import { Argon2Hasher } from "./hashing.js";

const SHORTEST_PASSWORD = 8;

/** Not shared with any other kind of credential, so that a burst of sign-ins delays only sign-ins. Customers take turns. */
const hasher = new Argon2Hasher();
/** Checked when there is no real hash, so that an unknown email costs what a wrong password does. */
const DECOY_HASH = `$argon2id$v=19$m=19456,t=2,p=1$${unpaddedRandom(16)}$${unpaddedRandom(32)}`;

function unpaddedRandom(bytes: number): string {
  return randomBytes(bytes).toString("base64").replaceAll("=", "");
}

export function checkStrength(password: string, field = "password"): void {
  if ([...password].length >= SHORTEST_PASSWORD) return;
  throw new PylonError("WEAK_PASSWORD", `"${field}" must have at least ${SHORTEST_PASSWORD} characters.`);
}

export function hashPassword(password: string, { customer }: Turn = {}): Promise<string> {
  return hasher.hash(password, customer);
}

export function matchesPassword(user: Row | undefined, password: string, { customer }: Turn): Promise<boolean> {
  return hasher.verify(String(user?.passwordHash ?? DECOY_HASH), password, customer);
}

/** The key under which networks that gave the right password are remembered. A new password forgets them. */
export function passwordProof(user: Row | undefined): unknown[] {
  return ["password", user?.id, user?.passwordHash];
}
