import { execFile, fork } from "node:child_process";
import { once } from "node:events";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { createFolder } from "./folder.js";
import { createConsumer } from "./type-check.js";

/** What Lambda's runtime does: loads the bundle once, and calls an export for each message. */
const RUNTIME = `
import { createRequire } from "node:module";
const [file] = process.argv.slice(2);
const exported = file.endsWith(".mjs") ? await import(file) : createRequire(import.meta.url)(file);
process.on("message", ({ name, event, timeoutMs }) => {
  const endMs = Date.now() + timeoutMs;
  exported[name](event, { getRemainingTimeInMillis: () => endMs - Date.now() }).then(
    (answer) => process.send(answer ?? {}),
    (error) => process.send({ thrown: error.code ?? error.message }),
  );
});
process.send({});`;

/** Runs `build.mjs`, and gives a copy of its output from which no other package can be reached. */
export async function buildFunction(files, format) {
  const cwd = createConsumer(files);
  const { stderr } = await promisify(execFile)(process.execPath, ["build.mjs", format], { cwd });
  const folder = createFolder({ "runtime.mjs": RUNTIME });
  cpSync(join(cwd, "build"), join(folder, "task"), { recursive: true });
  const entry = readdirSync(join(folder, "task")).find((name) => name.startsWith("index."));
  return { folder, entry: join(folder, "task", entry), warnings: stderr };
}

/** An instance, which is frozen whenever it is not answering. */
export async function startInstance({ folder, entry }, env) {
  const child = fork(join(folder, "runtime.mjs"), [entry], { cwd: folder, env, execArgv: [], silent: true });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
  const closed = once(child, "close");
  const kill = () => child.kill("SIGKILL") && closed;
  onTestFinished(kill);

  async function answer() {
    const [message] = await Promise.race([
      once(child, "message"),
      closed.then(() => Promise.reject(new Error(output))),
    ]);
    child.kill("SIGSTOP");
    return message;
  }

  function invoke(name, event, timeoutMs = 60_000) {
    child.send({ name, event, timeoutMs });
    child.kill("SIGCONT");
    return answer();
  }

  await answer();
  return { invoke, kill, output: () => output };
}
