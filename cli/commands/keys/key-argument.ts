import type { Keys } from "../../../index.js";
import { invalid, PylonError } from "../../../runtime/errors.js";
import { readKey } from "./read-key.js";

const STANDARD_INPUT = "-";

/** A key as the command line names it. */
export type Target = { id: string } | { key: string };

export async function readTarget(argument: string): Promise<Target> {
  if (argument === STANDARD_INPUT) return { key: await readKey() };
  if (argument.startsWith("ak_")) return { id: argument };
  // Not quoted: it may be a key of another format.
  throw invalid(
    "That is not a key's id, which starts with ak_.",
    "To name a key itself, give - and send it on standard input.",
  );
}

export async function idOf(operator: Keys, target: Target): Promise<string> {
  if ("id" in target) return target.id;
  const found = await operator.find(target.key);
  if (found) return found.key.id;
  throw new PylonError("NOT_FOUND", "This database has no such key. Check that it is whole, and check --db.");
}
