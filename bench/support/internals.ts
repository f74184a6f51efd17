// Compiled code that the package does not export. It only makes input: nothing timed goes through it.
const load = (path: string): Promise<unknown> => import(new URL(path, import.meta.resolve("pylon-api-keys")).href);

export const { generateKey, lookupOf } = (await load(
  "plugins/api_keys/rules/token.js",
)) as typeof import("../../plugins/api_keys/rules/token.js");
export const { Proofs } = (await load(
  "plugins/api_keys/verify/proofs.js",
)) as typeof import("../../plugins/api_keys/verify/proofs.js");
export const { newId, sha256 } = (await load("runtime/plugin-kit.js")) as typeof import("../../runtime/plugin-kit.js");
