import type { Command } from "commander";
import { type SettingFlags, withServerFlags } from "../../common/flags.js";

const EXAMPLES = `
Examples:
  pylon-keys serve --host 0.0.0.0 --db data/app.db
  DATABASE_URL=postgres://… PYLON_SECRET=… pylon-keys serve`;

export function addServeCommand(program: Command): void {
  withServerFlags(program.command("serve"))
    .description("run the app for production")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: SettingFlags) => (await import("./run.js")).serve(flags));
}
