import argon2 from "argon2";

let runs = 0;

// The product calls these through the same module object.
for (const name of ["hash", "verify"] as const) {
  const original = argon2[name];
  Object.assign(argon2, {
    [name]: (...args: unknown[]): unknown => {
      runs++;
      return Reflect.apply(original, argon2, args);
    },
  });
}

/** Starts counting this process's Argon2id runs. The result gives the count so far. */
export function countArgon2Runs(): () => number {
  const before = runs;
  return () => runs - before;
}
