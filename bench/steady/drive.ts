import assert from "node:assert/strict";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { KeyList } from "../seed/key-list.js";
import type { Draw } from "./draw.js";
import { Latencies } from "./latencies.js";

/** Short, so that the stalls measured are the side's and not the harness's. */
const LONGEST_TURN_MS = 1;

export interface Verifier<Result> {
  verify(key: string, ip: string): Result | Promise<Result>;
  /** The id of the key that the result accepts. Throws if it accepts none, or with the wrong role. */
  acceptedId(result: Result): string;
}

/** Verifies keys, with each caller starting its next as soon as its last has ended. */
export async function drive<Result>(
  { verify, acceptedId }: Verifier<Result>,
  keys: KeyList,
  { draw, callers, ms }: { draw: Draw; callers: number; ms: number },
): Promise<Latencies> {
  const latencies = new Latencies();
  const endMs = performance.now() + ms;
  // Work on SQLite may never leave the microtask queue, which would starve timers. So a turn of the event loop is
  // asked for, and the callers wait only if it is overdue. They wait together, to stay concurrent afterwards.
  let turn: Promise<number> | undefined;
  let turnDueMs = 0;

  function askForTurn(nowMs: number): void {
    turnDueMs = nowMs + LONGEST_TURN_MS;
    turn = nextTurn().then(() => {
      turn = undefined;
      return performance.now();
    });
  }

  async function call(): Promise<void> {
    // One reading of the clock ends a call and starts the next.
    let startMs = performance.now();
    for (let index = draw(); index !== undefined; index = draw()) {
      const id = acceptedId(await verify(keys.key(index), keys.ip(index)));
      if (!keys.hasId(index, id)) assert.fail("A key resolved to another.");
      const nowMs = performance.now();
      latencies.record(nowMs - startMs);
      if (nowMs >= endMs) return;
      startMs = nowMs;
      if (nowMs < turnDueMs) continue;
      if (turn) startMs = await turn;
      else askForTurn(nowMs);
    }
  }
  await Promise.all(Array.from({ length: callers }, call));
  return latencies;
}
