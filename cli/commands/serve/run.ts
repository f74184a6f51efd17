import { createServer } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { getRequestListener } from "@hono/node-server";
import { type App, createApp } from "../../../index.js";
import type { Environment } from "../../../runtime/setting-values.js";
import { readSettings, type Settings } from "../../../runtime/settings.js";
import { loadEnvironment } from "../../common/environment.js";
import type { SettingFlags } from "../../common/flags.js";
import { formatStack } from "../../common/format-error.js";
import { appBanner } from "./banner.js";
import { drain, listen } from "./socket.js";

const DRAIN_MS = 7000;
/** With the draining. It is under the 10 seconds that Docker waits before it kills. */
const STOP_MS = 9500;

export type ServedApp = Pick<App, "fetch" | "info" | "close">;

interface ServeOptions<Served> {
  /** Settings that beat every other source. */
  overrides?: Environment;
  start(env: Environment): Promise<Served>;
  banner(served: Served, settings: Settings): string;
}

/** Runs the app of a manifest. */
export function serve(flags: SettingFlags, options: Partial<ServeOptions<ServedApp>> = {}): Promise<void> {
  return serveUntilStopped(flags, { start: (env) => createApp({ env }), banner: appBanner, ...options });
}

export async function serveUntilStopped<Served extends Pick<App, "fetch" | "close">>(
  flags: SettingFlags,
  { overrides, start, banner }: ServeOptions<Served>,
): Promise<void> {
  const env = { ...(await loadEnvironment(flags)), ...overrides };
  const { host, port } = readSettings(env);

  // Binding first gives the app its real port, and leaves the database alone when the port is taken.
  const server = createServer();
  env.PYLON_PORT = String(await listen(server, host, port));
  // Functions, and the libraries that they import, look in process.env.
  Object.assign(process.env, env);
  process.on("unhandledRejection", reportRejection);

  const starting = start(env);
  // A request that arrives during the start waits for it.
  const listener = getRequestListener(async (request, bindings) => (await starting).fetch(request, bindings));
  server.on("request", listener);
  const app = await starting;

  const stopped = stopSignal();
  console.log(banner(app, readSettings(env)));
  await stopped;

  const outOfTime = sleep(STOP_MS, false);
  await drain(server, DRAIN_MS);
  const closed = await Promise.race([app.close().then(() => true), outOfTime]);
  if (!closed) console.error("warning: Stopped while the app was still busy. Its unfinished writes are rolled back.");
}

function reportRejection(reason: unknown): void {
  console.error(`warning: A promise was rejected and nothing awaited it. The server goes on.\n${formatStack(reason)}`);
}

/** Resolves at the first signal. Later ones are ignored, as npm passes on a Ctrl+C that the terminal also sent. */
function stopSignal(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => resolve());
  });
}
