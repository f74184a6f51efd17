import { pino } from "pino";
import { type App, type AppOptions, createApp } from "../../index.js";
import { IN_MEMORY } from "../../runtime/db/driver.js";
import type { Host, Plugin, PluginParts } from "../../runtime/plugin.js";

/** Starts the app on a throwaway database, so that it meets every check of a real start, and passes it to `inspect`. */
export async function dryRun<Result>(
  options: Pick<AppOptions, "manifest" | "functions" | "env">,
  inspect: (app: App, host: Host) => Result | Promise<Result>,
): Promise<Result> {
  let host!: Host;
  // Only a plugin is given the host.
  const observer: Plugin = {
    name: "pylon_dry_run",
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
    return await inspect(app, host);
  } finally {
    await app.close();
  }
}
