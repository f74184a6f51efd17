import { pino } from "pino";
import { onTestFailed } from "vitest";

const WARN = 40;
const MOST_LINES_SHOWN = 200;

/** The messages of the JSON lines at level `warn` or above. */
export const warningsIn = (lines) =>
  lines.map((line) => JSON.parse(line)).flatMap(({ level, msg }) => (level >= WARN ? [msg] : []));

/** A logger, and the JSON lines that it writes. A test that fails shows the last of them. */
export function captureLogs() {
  const logs = [];
  onTestFailed(() => console.log(logs.slice(-MOST_LINES_SHOWN).join("")));
  return { logs, logger: pino({ level: "trace" }, { write: (line) => logs.push(line) }) };
}
