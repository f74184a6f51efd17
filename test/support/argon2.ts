import argon2 from "argon2";
import { vi } from "vitest";
import { PASSWORD } from "./client.js";

const realHash = argon2.hash;
let signUpsRunning = 0;
let passwordHash;

argon2.hash = (secret, options) => {
  if (signUpsRunning === 0 || secret !== PASSWORD) return realHash(secret, options);
  passwordHash ??= realHash(secret, options);
  return passwordHash;
};

/** Users made in here share one real hash of `PASSWORD`: a hash each would cost more than the rest of most tests. */
export async function sharingPasswordHash(signUp) {
  signUpsRunning++;
  try {
    return await signUp();
  } finally {
    signUpsRunning--;
  }
}

/** Gives a function that tells how often Argon2 has run in this process since now. */
export function countArgon2() {
  const spies = [vi.spyOn(argon2, "hash"), vi.spyOn(argon2, "verify")];
  const total = () => spies.flatMap((spy) => spy.mock.calls).length;
  const before = total();
  return () => total() - before;
}
