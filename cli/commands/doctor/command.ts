import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../common/flags.js";
import type { DoctorFlags } from "./run.js";

export function addDoctorCommand(program: Command): void {
  withLocationFlags(program.command("doctor"))
    .description("check the database and the settings, and say how to mend each fault; changes nothing")
    .option(...JSON_FLAG)
    .option("--strict", "exit 1 on a warning too")
    .addHelpText("after", examples("doctor", "doctor --library --db keys.db"))
    .action(async (flags: DoctorFlags) => {
      const { doctor } = await import("./run.js");
      if (!(await doctor(flags))) process.exitCode = 1;
    });
}
