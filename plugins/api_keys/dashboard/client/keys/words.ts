export const DAY_SECONDS = 86_400;
export const DAY_MS = DAY_SECONDS * 1000;

const UNITS: [name: string, seconds: number][] = [
  ["day", DAY_SECONDS],
  ["hour", 3600],
  ["minute", 60],
  ["second", 1],
];

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}

/** Exact, in the largest unit that divides it: "90 minutes". */
export function duration(seconds: number): string {
  const [name, size] = UNITS.find(([, unit]) => seconds % unit === 0) ?? ["second", 1];
  return count(seconds / size, name);
}

/** What follows "per" or "every": "minute", "5 minutes". */
export function period(seconds: number): string {
  return duration(seconds).replace(/^1 /, "");
}

export function day(time: string | number): string {
  return new Date(time).toLocaleDateString("en", { dateStyle: "medium" });
}

export function moment(time: string): string {
  return new Date(time).toLocaleString("en", { dateStyle: "medium", timeStyle: "short" });
}
