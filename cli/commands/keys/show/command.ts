import type { Command } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { KEY_ARGUMENT } from "../flags.js";
import type { ShowFlags } from "./run.js";

export function addShowCommand(keys: Command): void {
  withLocationFlags(keys.command("show"))
    .description("print a key's record")
    .argument(...KEY_ARGUMENT)
    .option(...JSON_FLAG)
    .addHelpText("after", examples("keys show ak_…", "keys show - < key.txt"))
    .action(async (id: string, flags: ShowFlags) => (await import("./run.js")).show(id, flags));
}
