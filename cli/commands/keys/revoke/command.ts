import type { Command } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { KEY_ARGUMENT, REASON_FLAG } from "../flags.js";
import type { RevokeFlags } from "./run.js";

export function addRevokeCommand(keys: Command): void {
  withLocationFlags(keys.command("revoke"))
    .description("end a key for good")
    .argument(...KEY_ARGUMENT)
    .option(...JSON_FLAG)
    .option(...REASON_FLAG)
    .addHelpText("after", examples("keys revoke ak_…", "keys revoke - --reason leaked < key.txt"))
    .action(async (id: string, flags: RevokeFlags) => (await import("./run.js")).revoke(id, flags));
}
