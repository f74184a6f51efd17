import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { CLEAR_LINE } from "../../common/output.js";

/**
 * On a terminal, shows how `file` grows while `work` runs, and leaves no trace.
 * A thread of its own draws the line, since SQLite's copy holds this one until it is done.
 */
export async function withProgress(file: string, work: () => Promise<void>): Promise<void> {
  if (!process.stderr.isTTY || process.env.TERM === "dumb") return work();
  const worker = new Worker(new URL("./progress-worker.js", import.meta.url), { workerData: file });
  // A line that cannot be drawn is no reason to lose the backup.
  worker.on("error", () => {});
  await once(worker, "message").catch(() => {});
  try {
    await work();
  } finally {
    await worker.terminate();
    process.stderr.write(CLEAR_LINE);
  }
}
