import type { Command } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { parseSeconds } from "../flag-parsers.js";
import { EXPIRES_FLAG, KEY_ARGUMENT, REASON_FLAG } from "../flags.js";
import type { RotateFlags } from "./run.js";

export function addRotateCommand(keys: Command): void {
  withLocationFlags(keys.command("rotate"))
    .description("replace a key, and print the new one this once")
    .argument(...KEY_ARGUMENT)
    .option(...JSON_FLAG)
    .option("--grace <duration>", "how long the old key goes on working, such as 24h", parseSeconds)
    .option(...EXPIRES_FLAG)
    .option(...REASON_FLAG)
    .addHelpText("after", examples("keys rotate ak_… --grace 24h"))
    .action(async (id: string, flags: RotateFlags) => (await import("./run.js")).rotate(id, flags));
}
