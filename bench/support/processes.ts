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

/** Sends a job to a script in `children/`, and gives its one reply. */
export async function runChild<Job extends object, Reply>(name: string, job: Job): Promise<Reply> {
  const child = fork(new URL(`../children/${name}.js`, import.meta.url), { execArgv: ["--expose-gc"] });
  endWithUs(child);
  let reply: Reply | undefined;
  child.once("message", (message) => {
    reply = message as Reply;
  });
  child.send(job);
  const [code] = await once(child, "close");
  if (code !== 0 || reply === undefined) throw new Error(`The ${name} process failed, with exit code ${code}.`);
  return reply;
}
