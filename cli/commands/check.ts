import type { Command } from "commander";
import type { CheckFlags } from "../check/check.js";
import { examples } from "../examples.js";

export function addCheck(program: Command): void {
  program
    .command("check")
    .description("find mistakes in the app, and print who can do what; leaves your database alone")
    .option("--manifest <file>", "PYLON_MANIFEST (default: ./pylon.manifest.json)")
    .option("--functions <folder>", "PYLON_FUNCTIONS_DIR (default: functions/ beside the manifest)")
    .option("--strict", "exit 1 on a warning too")
    .option("--json", "print JSON, for scripts")
    .addHelpText("after", examples("check --strict"))
    .action(async (flags: CheckFlags) => {
      const { check } = await import("../check/check.js");
      if (!(await check(flags))) process.exitCode = 1;
    });
}
