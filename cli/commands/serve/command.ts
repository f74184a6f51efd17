import type { Command } from "commander";
import { CONFIG_FLAG, type LocationFlags, withServerFlags } from "../../common/flags.js";

const EXAMPLES = `
Examples:
  pylon-keys serve --host 0.0.0.0 --db data/app.db
  DATABASE_URL=postgres://… PYLON_SECRET=… pylon-keys serve
  PYLON_ADMIN_TOKEN=… pylon-keys serve --library --config keys.json --db keys.db`;

export function addServeCommand(program: Command): void {
  withServerFlags(program.command("serve"))
    .description("run the app for production")
    .option("--library", "serve keys alone, for a backend with users of its own: no manifest and no sign-up")
    .option(...CONFIG_FLAG)
    .addHelpText("after", EXAMPLES)
    .action(async (flags: LocationFlags) =>
      flags.library || flags.config !== undefined
        ? (await import("./library.js")).serveLibrary(flags)
        : (await import("./run.js")).serve(flags),
    );
}
