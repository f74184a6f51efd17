import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { onTestFinished } from "vitest";
import { SECRET } from "../support/app.js";
import { CHEAP } from "../support/library.js";

const PROGRAM = `
import { createInterface } from "node:readline";
import { createKeys } from "pylon-api-keys";

const keys = await createKeys(JSON.parse(process.env.OPTIONS));
for await (const line of createInterface({ input: process.stdin })) {
  const [method, ...parameters] = JSON.parse(line);
  console.log(JSON.stringify((await keys[method](...parameters)) ?? null));
}`;

/** A key store in a process of the Node that this project is developed on. Gives `call(method, ...parameters)`. */
export function startPeer(database, secret = SECRET) {
  const child = spawn(process.env.TEST_PEER_NODE, ["--input-type=module", "-e", PROGRAM], {
    cwd: process.env.TEST_PEER_PROJECT,
    env: { OPTIONS: JSON.stringify({ database, secret, config: CHEAP, jobs: false }) },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  onTestFinished(() => {
    child.kill("SIGKILL");
    return closed;
  });
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return async (...call) => {
    child.stdin.write(`${JSON.stringify(call)}\n`);
    return JSON.parse((await answers.next()).value);
  };
}
