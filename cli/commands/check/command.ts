import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { FUNCTIONS_FLAG, JSON_FLAG, MANIFEST_FLAG } from "../../common/flags.js";
import type { CheckFlags } from "./run.js";

export function addCheckCommand(program: Command): void {
  program
    .command("check")
    .description("find mistakes in the app, and print who can do what; leaves your database alone")
    .option(...MANIFEST_FLAG)
    .option(...FUNCTIONS_FLAG)
    .option("--strict", "exit 1 on a warning too")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("check --strict"))
    .action(async (flags: CheckFlags) => {
      const { check } = await import("./run.js");
      if (!(await check(flags))) process.exitCode = 1;
    });
}
