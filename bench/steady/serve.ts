import { on } from "node:events";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout as sleep } from "node:timers/promises";
import { KeyList } from "../seed/key-list.js";
import { MANY_CALLERS, type Spread, type SteadyPlan, type Window } from "../support/measure.js";
import { atRandom, type Draw, eachOnce } from "./draw.js";
import { drive, type Verifier } from "./drive.js";
import type { Latencies } from "./latencies.js";

const MEMORY_SAMPLE_MS = 50;
const STALL_RESOLUTION_MS = 1;

/** One of the things compared, open in this process. */
export interface Side<Result> extends Verifier<Result> {
  /** Writes whatever the calls have left pending. */
  flush?(): Promise<unknown>;
  close(): Promise<unknown>;
}

export interface Load {
  spread: Spread;
  callers: number;
}

export interface Opening<Setup> {
  setup: Setup;
  listPath: string;
  plan: SteadyPlan;
}

export type Command = { load: Load; window: Window } | { close: true };

/** The reply to the opening and to the closing: every verification so far, timed or not. */
export interface Tally {
  verified: number;
}

export interface Measurement {
  perSecond: number;
  /** How long what was pending at the end took to write. */
  flushMs: number;
  p50Ms: number;
  p99Ms: number;
  stallP99Ms: number;
  stallMaxMs: number;
  /** Since the last row, so the first row's includes the warm-up. */
  peakResidentBytes: number;
}

/** Gives a function that reads the peak and starts anew. Sampled, as on Linux `maxRSS` starts from the parent's size. */
function watchResidentBytes(): () => number {
  let peak = 0;
  const sample = (): number => {
    peak = Math.max(peak, process.memoryUsage.rss());
    return peak;
  };
  setInterval(sample, MEMORY_SAMPLE_MS).unref();
  return () => {
    const found = sample();
    peak = 0;
    return found;
  };
}

/** The other end of `startSide`: opens a side, warms it up, and measures each row that it is sent. */
export async function serveRows<Setup, Result>(open: (setup: Setup) => Promise<Side<Result>>): Promise<void> {
  const messages = on(process, "message");
  const receive = async <Message>(): Promise<Message> => (await messages.next()).value[0];
  const reply = (message: Tally | Measurement): Promise<unknown> =>
    new Promise((resolve) => process.send?.(message, resolve));

  const { setup, listPath, plan } = await receive<Opening<Setup>>();
  const keys = new KeyList(listPath);
  const takePeakBytes = watchResidentBytes();
  const side = await open(setup);
  let verified = 0;

  async function run(draw: Draw, callers: number, ms: number): Promise<Latencies> {
    const latencies = await drive(side, keys, { draw, callers, ms });
    verified += latencies.count;
    return latencies;
  }

  async function measure({ spread, callers }: Load, { leadInMs, ms }: Window): Promise<Measurement> {
    const draw = atRandom(spread, keys.count);
    await run(draw, callers, leadInMs);
    const stalls = monitorEventLoopDelay({ resolution: STALL_RESOLUTION_MS });
    stalls.enable();
    const startMs = performance.now();
    const latencies = await run(draw, callers, ms);
    const endMs = performance.now();
    // A stall is seen only at the monitor's next tick.
    await sleep(STALL_RESOLUTION_MS * 2);
    stalls.disable();
    await side.flush?.();
    return {
      perSecond: (latencies.count / (endMs - startMs)) * 1000,
      flushMs: performance.now() - endMs,
      p50Ms: latencies.percentileMs(50),
      p99Ms: latencies.percentileMs(99),
      stallP99Ms: stalls.percentile(99) / 1e6,
      stallMaxMs: stalls.max / 1e6,
      // Less the list of keys, which is the harness's only large buffer, and which no server would hold.
      peakResidentBytes: takePeakBytes() - keys.byteLength,
    };
  }

  await run(eachOnce(keys.count), MANY_CALLERS, plan.warmUpMs);
  await side.flush?.();
  await reply({ verified });
  for (let command = await receive<Command>(); "load" in command; command = await receive<Command>()) {
    await reply(await measure(command.load, command.window));
  }
  await side.close();
  await reply({ verified });
  process.disconnect();
}
