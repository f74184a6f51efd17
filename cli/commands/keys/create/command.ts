import type { Command } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { collect, parseJson, parseRateLimit, parseRefill, parseSeconds, parseWholeNumber } from "../flag-parsers.js";
import { EXPIRES_FLAG } from "../flags.js";
import type { CreateFlags } from "./run.js";

export function addCreateCommand(keys: Command): void {
  withLocationFlags(keys.command("create"))
    .description("make a key, and print it this once")
    .option(...JSON_FLAG)
    .requiredOption("--name <text>", "what the key is for")
    .option("--user <id>", "its owner")
    .option("--org <id>", "the organization that it works in")
    .option("--scope <scope>", "what it may do; repeat for more", collect)
    .option(...EXPIRES_FLAG)
    .option("--service <role>", "make it the organization's own, with this role")
    .option("--publishable", "make it a key for browsers")
    .option("--description <text>", "a longer note")
    .option("--tag <tag>", "a label; repeat for more", collect)
    .option("--metadata <json>", "an object of your own", parseJson)
    .option("--idle-timeout <duration>", "expire it when it is unused this long", parseSeconds)
    .option("--allow-ip <address or range>", "where it may be used from; repeat for more", collect)
    .option("--allow-origin <origin>", "for a publishable key; repeat for more", collect)
    .option("--rate-limit <count/duration>", "such as 100/1m", parseRateLimit)
    .option("--remaining <count>", "its quota", parseWholeNumber)
    .option("--refill <count/duration>", "reset the quota, such as 10000/30d", parseRefill)
    .addHelpText(
      "after",
      examples(
        "keys create --name CI --user <id> --org <id> --scope fn:deploy --expires 30d",
        "keys create --library --db keys.db --name CI --user 42 --scope orders:read",
      ),
    )
    .action(async (flags: CreateFlags) => (await import("./run.js")).create(flags));
}
