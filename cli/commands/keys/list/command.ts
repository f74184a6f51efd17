import type { Command } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { parseWholeNumber } from "../flag-parsers.js";
import type { ListFlags } from "./run.js";

export function addListCommand(keys: Command): void {
  withLocationFlags(keys.command("list"))
    .description("list keys, newest first")
    .option(...JSON_FLAG)
    .option("--user <id>", "of this owner")
    .option("--org <id>", "in this organization")
    .option("--status <status>", "active, disabled, expired or revoked (default: all but revoked)")
    .option("--tag <tag>", "with this tag")
    .option("--unused-days <count>", "not used for this long", parseWholeNumber)
    .option("--search <text>", "in the name, the description, or the key's visible characters")
    .option("--limit <count>", "at most this many (default: all)", parseWholeNumber)
    .addHelpText("after", examples("keys list --unused-days 90", "keys list --status revoked --json"))
    .action(async (flags: ListFlags) => (await import("./run.js")).list(flags));
}
