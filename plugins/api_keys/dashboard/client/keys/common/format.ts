export const DAY_SECONDS = 86_400;
export const DAY_MS = DAY_SECONDS * 1000;

const UNITS: [name: string, seconds: number][] = [
  ["day", DAY_SECONDS],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];

/** "1 key", "1,200 keys". */
export function formatCount(amount: number, noun: string): string {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Exact, in the largest unit that divides it: "90 minutes". */
export function formatDuration(seconds: number): string {
  const [name, size] = UNITS.find(([, unit]) => seconds % unit === 0) ?? ["second", 1];
  return formatCount(seconds / size, name);
}

/** What follows "per" or "every": "minute", "5 minutes". */
export function formatPeriod(seconds: number): string {
  return formatDuration(seconds).replace(/^1 /, "");
}

export function formatDate(time: string | number): string {
  return new Date(time).toLocaleDateString("en", { dateStyle: "medium" });
}

export function formatDateTime(time: string): string {
  return new Date(time).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });
}
