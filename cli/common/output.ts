export const CLEAR_LINE = "\r\u001b[K";

/** Control characters, and those that reorder text or break lines. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

function escapeCharacter(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Text that someone else chose, as one line that cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, escapeCharacter);
}

export function printableLines(text: string): string {
  return text.split("\n").map(printable).join("\n");
}

/** Waits until the text is written: the process exits when the command returns, and a pipe may be slow. */
export function print(text: string): Promise<void> {
  return new Promise((resolve) => process.stdout.write(`${text}\n`, () => resolve()));
}

export function printJson(value: unknown): Promise<void> {
  // The escapes are JSON's own, so a script reads the same value.
  return print(printableLines(JSON.stringify(value, null, 2)));
}

/** A remark for a person, kept out of what a script captures. */
export function printNote(text: string): void {
  console.error(printableLines(text));
}

/** Rows in aligned columns. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(printable));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }
  const line = (row: string[]): string => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return cells.map((row) => line(row).trimEnd()).join("\n");
}

export function pluralize(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
