import * as passwords from "../runtime/auth/passwords.js";
import { invalid } from "../runtime/errors.js";

/**
 * Hashes a password as registration does, for seeding or importing users.
 *
 * @example
 * await ctx.unsafeDb.insert("User", { email, displayName, passwordHash: await hashPassword(password) });
 */
export async function hashPassword(password: string): Promise<string> {
  if (typeof password !== "string" || password === "") throw invalid("Give hashPassword a password, as a string.");
  return passwords.hashPassword(password);
}
