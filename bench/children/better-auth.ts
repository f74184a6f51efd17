import { parentPort, workerData } from "node:worker_threads";
import { startBetterAuth } from "../support/better-auth.js";
import { rate } from "../support/measure.js";

const rival = await startBetterAuth(workerData.engine, workerData.location, workerData.keyCount);
parentPort?.on("message", async (round: { callers: number; ms: number } | null) => {
  parentPort?.postMessage(round ? await rate(rival.verify, round.callers, round) : await rival.close());
});
parentPort?.postMessage("ready");
