import type { Row } from "../scenario.js";
import type { SteadyPlan } from "../support/measure.js";
import { callersText, figure, megabytes } from "../support/report.js";
import type { Load, Measurement } from "./serve.js";

const MAX_STALL_P99_MS = 10;
const MAX_RESIDENT_BYTES = 300e6;
const SPREAD_NAMES = { even: "even", zipf: "Zipf" };

/** The loads that `--callers` and `--spread` leave. */
export function chosenLoads<Each extends Load>(plan: SteadyPlan, loads: readonly Each[]): Each[] {
  return loads.filter(
    ({ callers, spread }) => callers === (plan.callers ?? callers) && spread === (plan.spread ?? spread),
  );
}

export function workText(keyCount: number, detail: string, { spread, callers }: Load): string {
  return `${figure(keyCount)} keys in use${detail}, ${SPREAD_NAMES[spread]}, ${callersText(callers)}`;
}

function duration(ms: number): string {
  return ms < 1 ? `${figure(ms * 1000)} µs` : `${figure(ms)} ms`;
}

export function speedText({ perSecond, p50Ms, p99Ms }: Measurement, name?: string): string {
  return `${figure(perSecond)}/s${name ? ` ${name}` : ""}, p50 ${duration(p50Ms)}, p99 ${duration(p99Ms)}`;
}

/** Without `atLeast`, the targets are those for stalls and memory alone. */
export function steadyRow(work: string, ours: Measurement, plain: Measurement, atLeast?: number): Row {
  const { stallP99Ms, stallMaxMs, peakResidentBytes, flushMs } = ours;
  const ratio = ours.perSecond / plain.perSecond;
  return {
    work,
    ours: `${speedText(ours)}; stall p99 ${figure(stallP99Ms)} ms, max ${figure(stallMaxMs)} ms; ${megabytes(peakResidentBytes)}; then flush ${figure(flushMs / 1000)} s`,
    baseline: speedText(plain, "plain"),
    ratio,
    target: {
      text: `${atLeast ? `≥ ${atLeast}×, ` : ""}stall p99 < ${MAX_STALL_P99_MS} ms, < ${megabytes(MAX_RESIDENT_BYTES)}`,
      met: ratio >= (atLeast ?? 0) && stallP99Ms < MAX_STALL_P99_MS && peakResidentBytes < MAX_RESIDENT_BYTES,
    },
  };
}
