import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import type { Row } from "../scenario.js";
import type { Engine } from "./databases.js";
import { type Comparison, type Plan, QUICK } from "./measure.js";
import { installedPostgres } from "./postgres-programs.js";

const ENGINE_NAMES: Record<Engine, string> = { sqlite: "SQLite", postgres: "Postgres" };

export function figure(value: number): string {
  return value.toLocaleString(
    "en-US",
    Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

export function megabytes(bytes: number): string {
  return `${figure(bytes / 1e6)} MB`;
}

export function callersText(callers: number): string {
  return callers === 1 ? "1 caller" : `${callers} callers`;
}

/** A row that compares two rates. Given `argon2Runs`, the target is also that there were none. */
export function rateRow(
  work: string,
  { ours, baseline }: Comparison,
  { against, atLeast, argon2Runs }: { against: string; atLeast: number; argon2Runs?: number },
): Row {
  const counted = argon2Runs !== undefined;
  return {
    work,
    ours: `${figure(ours)}/s${counted ? `, ${figure(argon2Runs)} Argon2id runs` : ""}`,
    baseline: `${figure(baseline)}/s ${against}`,
    ratio: ours / baseline,
    target: { text: `≥ ${atLeast}×${counted ? ", no Argon2id" : ""}`, met: ours / baseline >= atLeast && !argon2Runs },
  };
}

export function formatHeader(plan: Plan): string {
  return [
    `${availableParallelism()} cores of ${cpus()[0]?.model}, ${figure(totalmem() / 2 ** 30)} GiB, ` +
      `${process.platform} ${process.arch}, Node ${process.version}, Postgres ${installedPostgres()?.version ?? "embedded"}. ` +
      `Load average at the start: ${loadavg()[0]}.`,
    plan.scale === QUICK.scale
      ? "A smoke run: the figures mean little."
      : `Medians of ${plan.rounds} alternating rounds after a warm-up, with ${figure(plan.hotKeys)} keys in mixed order. ` +
        `A row of keys "in use" is one run: ${plan.steady.ours.ms / 1000} s for ours, ${plan.steady.baseline.ms / 1000} s for the baseline.`,
    "",
    "| Work | Database | Ours | Baseline | Ratio | Target | Result |",
    "|---|---|---|---|---|---|---|",
  ].join("\n");
}

export function formatRow(engine: Engine, { work, ours, baseline, ratio, target }: Row): string {
  const times = ratio === undefined ? undefined : `${figure(ratio)}×`;
  const cells = [
    work,
    ENGINE_NAMES[engine],
    ours,
    baseline,
    times,
    target?.text,
    target && (target.met ? "met" : "MISSED"),
  ];
  return `| ${cells.map((cell) => cell ?? "–").join(" | ")} |`;
}
