import type { Keys } from "../../../index.js";
import { invalid, PylonError } from "../../../runtime/errors.js";
import { readKey } from "./read-key.js";

const STANDARD_INPUT = "-";

/** A key as the command line names it. */
export type KeyReference = { id: string } | { key: string };

export async function readKeyArgument(argument: string): Promise<KeyReference> {
  if (argument === STANDARD_INPUT) return { key: await readKey() };
  if (argument.startsWith("ak_")) return { id: argument };
  // The message leaves the argument out: it may be a key of another format.
  throw invalid(
    "That is not a key's id, which starts with ak_.",
    "To name a key itself, give - and send it on standard input.",
  );
}

export async function resolveKeyId(keys: Keys, reference: KeyReference): Promise<string> {
  if ("id" in reference) return reference.id;
  const found = await keys.find(reference.key);
  if (found) return found.key.id;
  throw new PylonError("NOT_FOUND", "This database has no such key. Check that it is whole, and check --db.");
}
