import assert from "node:assert/strict";
import type { KeyStore, Verification } from "pylon-api-keys";
import { countArgon2Runs } from "../support/argon2-runs.js";
import { acceptedId, SCOPES } from "../support/product.js";
import type { Side } from "./serve.js";

export function ourSide(keys: Pick<KeyStore, "verify" | "flush">, close: () => Promise<unknown>): Side<Verification> {
  const argon2Runs = countArgon2Runs();
  return {
    verify: (key, ip) => keys.verify(key, { scopes: SCOPES, ip }),
    acceptedId,
    flush: () => keys.flush(),
    async close(): Promise<void> {
      await close();
      assert.equal(argon2Runs(), 0, "Argon2id ran on a sealed key.");
    },
  };
}
