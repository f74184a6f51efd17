// A worker thread that keeps one line of the terminal up to date with the size of the file in `workerData`.
import { statSync, writeSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";
import { SECOND_MS } from "../../../runtime/time.js";
import { CLEAR_LINE } from "../../common/output.js";

const STANDARD_ERROR = 2;
const REDRAW_MS = 250;
const BYTES_PER_MB = 1_000_000;

const startedAtMs = performance.now();

function draw(): void {
  const megabytes = (statSync(workerData as string).size / BYTES_PER_MB).toFixed(1);
  const seconds = Math.floor((performance.now() - startedAtMs) / SECOND_MS);
  // A thread's `process.stderr` goes through the main thread, which is busy.
  writeSync(STANDARD_ERROR, `${CLEAR_LINE}Copying, then checking: ${megabytes} MB written, ${seconds} s`);
}

draw();
setInterval(draw, REDRAW_MS);
parentPort?.postMessage("drawn");
