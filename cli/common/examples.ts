/** The end of a command's help. Each line is what follows `pylon-keys`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  pylon-keys ${line}`).join("\n")}`;
}
