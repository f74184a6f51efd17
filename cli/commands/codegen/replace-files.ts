import { renameSync, rmSync, writeFileSync } from "node:fs";

/** Writes path → text. Each file appears whole or not at all, and none is replaced until all are on the disk. */
export function replaceFiles(files: ReadonlyMap<string, string>): void {
  const tempFileFor = (path: string): string => `${path}.${process.pid}.tmp`;
  try {
    for (const [path, text] of files) writeFileSync(tempFileFor(path), text, { flag: "wx", flush: true });
    for (const path of files.keys()) renameSync(tempFileFor(path), path);
  } finally {
    for (const path of files.keys()) rmSync(tempFileFor(path), { force: true });
  }
}
