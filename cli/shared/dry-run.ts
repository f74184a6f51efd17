import { pino } from "pino";
import { type App, type AppOptions, createApp } from "../../index.js";
import { IN_MEMORY } from "../../runtime/db/driver.js";
import type { Host, Plugin, PluginParts } from "../../runtime/plugin.js";

/** Starts the app on a throwaway database, so that it meets every check of a real start, and lets `look` at it. */
export async function rehearse<Result>(
  options: Pick<AppOptions, "manifest" | "functions" | "env">,
  look: (app: App, host: Host) => Result | Promise<Result>,
): Promise<Result> {
  let host!: Host;
  const observer: Plugin = {
    name: "pylon_rehearsal",
    impliedBy: () => true,
    start(started): PluginParts {
      host = started;
      return {};
    },
  };
  const env = { ...(options.env ?? process.env), PYLON_DB_SCHEMA: undefined };
  const logger = pino({ level: "silent" });
  const app = await createApp({ ...options, env, database: IN_MEMORY, plugins: [observer], logger, jobs: false });
  try {
    return await look(app, host);
  } finally {
    await app.close();
  }
}
