import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { type SettingFlags, withServerFlags } from "../../common/flags.js";

export function addDevCommand(program: Command): void {
  withServerFlags(program.command("dev"))
    .description("run the app in dev mode, on this machine only, and reload it when it changes")
    .addHelpText("after", examples("dev", "dev --port 0 --db :memory:"))
    .action(async (flags: SettingFlags) => (await import("./run.js")).dev(flags));
}
