import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { CLEAR_LINE } from "../../common/output.js";
import { findKeys, type KeyMatch } from "./find-keys.js";

const STANDARD_INPUT = "-";
const PROGRESS_INTERVAL_MS = 250;

export interface SearchResult {
  matches: (KeyMatch & { file: string })[];
  fileCount: number;
  unreadable: { file: string; reason: string }[];
}

/** Searches files and trees. As with `grep -r`, links, pipes and devices count only when they are named themselves. */
export async function searchPaths(paths: string[]): Promise<SearchResult> {
  const search: SearchResult = { matches: [], fileCount: 0, unreadable: [] };

  async function read(file: string, chunks: AsyncIterable<Buffer>): Promise<void> {
    for await (const match of findKeys(chunks)) search.matches.push({ file, ...match });
    search.fileCount++;
  }

  async function visit(path: string): Promise<void> {
    try {
      if (!(await stat(path)).isDirectory()) return await read(path, createReadStream(path));
      const entries = await readdir(path, { withFileTypes: true });
      const names = entries.filter((entry) => entry.isFile() || entry.isDirectory()).map(({ name }) => name);
      for (const name of names.sort()) await visit(join(path, name));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === undefined) throw error;
      search.unreadable.push({ file: path, reason: code });
    }
  }

  const showProgress = (): boolean => process.stderr.write(`${CLEAR_LINE}Searched ${search.fileCount} files…`);
  const progress = process.stderr.isTTY ? setInterval(showProgress, PROGRESS_INTERVAL_MS) : undefined;
  try {
    for (const path of new Set(paths)) await (path === STANDARD_INPUT ? read(path, process.stdin) : visit(path));
  } finally {
    clearInterval(progress);
    if (progress) process.stderr.write(CLEAR_LINE);
  }
  return search;
}
