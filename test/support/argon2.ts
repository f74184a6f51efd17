import argon2 from "argon2";
import { vi } from "vitest";
import { PASSWORD } from "./client.js";

const CHEAP = { memoryCost: 64, timeCost: 1 };

const { hash, verify } = argon2;
let stepsRunning = 0;
/** At its full cost, so that a test's own sign-ins take as long as they would in use. */
let passwordHash;

argon2.hash = (secret, options) => {
  if (stepsRunning === 0) return hash(secret, options);
  if (secret !== PASSWORD) return hash(secret, { ...options, ...CHEAP });
  passwordHash ??= hash(secret, options);
  return passwordHash;
};

argon2.verify = async (stored, secret, options) =>
  (stepsRunning > 0 && secret === PASSWORD && stored === (await passwordHash)) || verify(stored, secret, options);

/**
 * Runs a step that only sets a test up, and whose Argon2id runs would cost more than the rest of most tests. Its users
 * share one hash of `PASSWORD`, and its other secrets are hashed with little memory.
 */
export async function withCheapHashing(step) {
  stepsRunning++;
  try {
    return await step();
  } finally {
    stepsRunning--;
  }
}

/** Gives a function that tells how often Argon2 has run in this process since now. */
export function countArgon2() {
  const spies = [vi.spyOn(argon2, "hash"), vi.spyOn(argon2, "verify")];
  const total = () => spies.flatMap((spy) => spy.mock.calls).length;
  const before = total();
  return () => total() - before;
}
