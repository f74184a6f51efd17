import type { Command } from "commander";
import { type SettingFlags, withSettingFlags } from "../../shared/environment.js";
import { examples } from "../../shared/examples.js";

export function addDev(program: Command): void {
  withSettingFlags(program.command("dev"))
    .description("run the app in dev mode, on this machine only, and reload it when it changes")
    .addHelpText("after", examples("dev", "dev --port 0 --db :memory:"))
    .action(async (flags: SettingFlags) => {
      const { serve } = await import("../serve/run.js");
      const { startReloading } = await import("./reloading-app.js");
      await serve(flags, { overrides: { PYLON_DEV_MODE: "true" }, start: startReloading });
    });
}
