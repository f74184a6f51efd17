import { once } from "node:events";
import { Worker } from "node:worker_threads";

const IDLE_MS = 60_000;

/** As text, so that it needs no file of its own in a bundle. It holds the database open only while it works. */
const PROGRAM = `
  const { parentPort, workerData } = process.getBuiltinModule("node:worker_threads");
  const library = process.getBuiltinModule("node:module").createRequire(process.execPath)(workerData.library);
  const Sqlite = library.Database ?? library;
  parentPort.on("message", () => {
    // Each library has its own option for opening a file without making one.
    const handle = new Sqlite(workerData.path, { fileMustExist: true, readwrite: true });
    try {
      handle.exec("pragma busy_timeout = 5000; pragma synchronous = full; pragma wal_checkpoint(passive)");
    } finally {
      handle.close();
    }
    parentPort.postMessage(null);
  });`;

/**
 * Copies the WAL into the database on a thread of its own, since that waits for the disk for tens of milliseconds. It
 * takes no lock that a reader or a writer waits for.
 */
export class Checkpointer {
  /** False for good once the thread has failed. Commits then do the copying, as they do without it. */
  isUsable = true;
  private worker: Worker | undefined;
  private running: Promise<void> | undefined;
  private idleTimer: NodeJS.Timeout | undefined;

  /** `library` names the very copy of SQLite that has `path` open. */
  constructor(private readonly workerData: { library: string; path: string }) {}

  /** Never rejects. */
  run(): Promise<void> {
    this.running ??= this.ask()
      .catch(() => {
        this.isUsable = false;
      })
      .finally(() => {
        this.running = undefined;
      });
    return this.running;
  }

  async close(): Promise<void> {
    this.isUsable = false;
    await this.running;
    await this.stop();
  }

  private async ask(): Promise<void> {
    clearTimeout(this.idleTimer);
    // With no flags and no environment, it loads none of the app's hooks or agents.
    this.worker ??= new Worker(PROGRAM, { eval: true, workerData: this.workerData, execArgv: [], env: {} });
    this.worker.ref();
    this.worker.postMessage(null);
    await once(this.worker, "message");
    this.worker.unref();
    this.idleTimer = setTimeout(() => this.stop(), IDLE_MS).unref();
  }

  private async stop(): Promise<void> {
    clearTimeout(this.idleTimer);
    const { worker } = this;
    this.worker = undefined;
    await worker?.terminate();
  }
}
