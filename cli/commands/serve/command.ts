import type { Command } from "commander";
import { type SettingFlags, withSettingFlags } from "../../shared/environment.js";

const EXAMPLES = `
Examples:
  pylon-keys serve --host 0.0.0.0 --db data/app.db
  DATABASE_URL=postgres://… PYLON_SECRET=… pylon-keys serve`;

export function addServe(program: Command): void {
  withSettingFlags(program.command("serve"))
    .description("run the app for production")
    .addHelpText("after", EXAMPLES)
    .action(async (flags: SettingFlags) => {
      const { serve } = await import("./run.js");
      await serve(flags);
    });
}
