import type { VNode } from "preact";

const UNIT_SECONDS = [
  ["year", 31_536_000],
  ["month", 2_592_000],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

const RELATIVE = new Intl.RelativeTimeFormat("en");
const EXACT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });

function describe(secondsAhead: number): string {
  // A unit is used from two of it on: "45 days" says more than "1 month".
  const [unit, seconds] = UNIT_SECONDS.find(([, each]) => Math.abs(secondsAhead) >= 2 * each) ?? ["minute", 60];
  const amount = Math.round(secondsAhead / seconds);
  return amount === 0 ? "just now" : RELATIVE.format(amount, unit);
}

/** `value` is an ISO date or Unix seconds, as the routes give them. The exact time is the tooltip. */
export function RelativeTime({
  value,
  fallback = "Never",
}: {
  value: string | number | null;
  fallback?: string;
}): VNode {
  if (value === null) return <span class="muted">{fallback}</span>;
  const date = new Date(typeof value === "number" ? value * 1000 : value);
  return (
    <time dateTime={date.toISOString()} title={EXACT.format(date)}>
      {describe((date.getTime() - Date.now()) / 1000)}
    </time>
  );
}
