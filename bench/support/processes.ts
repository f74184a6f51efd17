import { type ChildProcess, fork, spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

function endWithUs(child: ChildProcess): void {
  const end = (): boolean => child.kill("SIGKILL");
  process.once("exit", end);
  child.once("exit", () => process.off("exit", end));
}

export interface Server {
  port: number;
  stop(): Promise<unknown>;
}

/** Runs a script that prints the loopback URL on which it listens. It sees no setting but `env`. */
export async function startServer(
  script: URL,
  args: string[],
  cwd: string,
  env: Record<string, string>,
): Promise<Server> {
  const child = spawn(process.execPath, [fileURLToPath(script), ...args], {
    cwd,
    env,
    stdio: ["ignore", "pipe", "inherit"],
  });
  endWithUs(child);
  const closed = once(child, "close");
  let output = "";
  const port = await new Promise<number>((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      output += chunk;
      const found = /http:\/\/127\.0\.0\.1:(\d+)\D/.exec(output);
      if (found) resolve(Number(found[1]));
    });
    closed.then(() => reject(new Error(`A server ended before it listened:\n${output}`)), reject);
  });
  return {
    port,
    stop(): Promise<unknown> {
      child.kill();
      return closed;
    },
  };
}

export interface Child {
  /** Sends a message and gives its reply. One at a time. */
  ask<Reply>(message: object): Promise<Reply>;
  /** Settles when the process has ended by itself, and rejects if it failed. */
  ended: Promise<void>;
  kill(): void;
}

/** Starts a script in `children/`. It inherits the environment, and so `NODE_OPTIONS`. */
export function startChild(name: string, execArgv: string[] = []): Child {
  const child = fork(new URL(`../children/${name}.js`, import.meta.url), { execArgv });
  endWithUs(child);
  const ended = once(child, "close").then(([code, signal]) => {
    if (code !== 0) throw new Error(`The ${name} process failed, with ${signal ?? `exit code ${code}`}.`);
  });
  // A failure is reported to whoever next asks or waits.
  ended.catch(() => {});
  return {
    ask: <Reply>(message: object) =>
      new Promise<Reply>((resolve, reject) => {
        child.once("message", (reply) => resolve(reply as Reply));
        child.send(message, () => {});
        ended.then(() => reject(new Error(`The ${name} process ended without a reply.`)), reject);
      }),
    ended,
    kill: () => child.kill("SIGKILL"),
  };
}

/** Sends a job to a script in `children/`, and gives its one reply. */
export async function runChild<Job extends object, Reply>(name: string, job: Job): Promise<Reply> {
  const child = startChild(name, ["--expose-gc"]);
  const reply = await child.ask<Reply>(job);
  await child.ended;
  return reply;
}
