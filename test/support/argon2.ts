import argon2 from "argon2";
import { vi } from "vitest";
import { PASSWORD } from "./client.js";

const CHEAP = { memoryCost: 64, timeCost: 1 };

const { hash, verify } = argon2;
let stepsRunning = 0;
/** At its full cost, so that a test's own sign-ins take as long as they would in use. */
let passwordHash;

argon2.hash = (secret, options) => {
  // Unlike keys, invites have no setting for their cost. A server in another process still pays it in full.
  if (String(secret).startsWith("invite_")) return hash(secret, { ...options, ...CHEAP });
  if (stepsRunning === 0 || secret !== PASSWORD) return hash(secret, options);
  passwordHash ??= hash(secret, options);
  return passwordHash;
};

argon2.verify = async (stored, secret, options) =>
  (stepsRunning > 0 && secret === PASSWORD && stored === (await passwordHash)) || verify(stored, secret, options);

/** Users who sign up or in within `step` share one real hash of `PASSWORD`: a run each would cost more than most tests. */
export async function sharingPasswordHash(step) {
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
