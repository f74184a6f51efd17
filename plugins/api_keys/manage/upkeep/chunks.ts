import { setImmediate as nextTurn } from "node:timers/promises";
import type { Transaction, Turn } from "../../../../runtime/plugin-kit.js";
import type { Needs } from "../dependencies.js";

export const ROWS_PER_TRANSACTION = 100;

/** Repeats a short transaction until it finds less than a full load, and lets requests in between. */
export async function inChunks(
  deps: Needs<"transact">,
  step: (tx: Transaction) => Promise<number>,
  turn?: Turn,
): Promise<void> {
  while ((await deps.transact(step, turn)) === ROWS_PER_TRANSACTION) await nextTurn();
}
