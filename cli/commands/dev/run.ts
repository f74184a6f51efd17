import type { SettingFlags } from "../../common/flags.js";
import { serve } from "../serve/run.js";
import { startReloading } from "./reloading-app.js";

export function dev(flags: SettingFlags): Promise<void> {
  return serve(flags, { overrides: { PYLON_DEV_MODE: "true" }, start: startReloading });
}
