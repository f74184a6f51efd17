import type { Command } from "commander";
import { examples } from "../../../shared/examples.js";
import { KEY_ARGUMENT, withKeysFlags } from "../../../shared/flags.js";
import { each, expiry, json, rateLimit, refill, seconds, wholeNumber } from "../flag-parsers.js";
import type { CreateFlags, RevokeFlags, RotateFlags } from "./run.js";

const EXPIRES = "a date, a datetime with a zone, a duration such as 30d, or never";
const REASON = "why, for the audit trail";

export function addCreate(keys: Command): void {
  withKeysFlags(keys.command("create"))
    .description("make a key, and print it this once")
    .requiredOption("--name <text>", "what the key is for")
    .option("--user <id>", "its owner")
    .option("--org <id>", "the organization that it works in")
    .option("--scope <scope>", "what it may do; repeat for more", each)
    .option("--expires <when>", EXPIRES, expiry)
    .option("--service <role>", "make it the organization's own, with this role")
    .option("--publishable", "make it a key for browsers")
    .option("--description <text>", "a longer note")
    .option("--tag <tag>", "a label; repeat for more", each)
    .option("--metadata <json>", "an object of your own", json)
    .option("--idle-timeout <duration>", "expire it when it is unused this long", seconds)
    .option("--allow-ip <address or range>", "where it may be used from; repeat for more", each)
    .option("--allow-origin <origin>", "for a publishable key; repeat for more", each)
    .option("--rate-limit <count/duration>", "such as 100/1m", rateLimit)
    .option("--remaining <count>", "its quota", wholeNumber)
    .option("--refill <count/duration>", "reset the quota, such as 10000/30d", refill)
    .addHelpText(
      "after",
      examples(
        "keys create --name CI --user <id> --org <id> --scope fn:deploy --expires 30d",
        "keys create --library --db keys.db --name CI --user 42 --scope orders:read",
      ),
    )
    .action(async (flags: CreateFlags) => (await import("./run.js")).create(flags));
}

export function addRotate(keys: Command): void {
  withKeysFlags(keys.command("rotate"))
    .description("replace a key, and print the new one this once")
    .argument(...KEY_ARGUMENT)
    .option("--grace <duration>", "how long the old key goes on working, such as 24h", seconds)
    .option("--expires <when>", EXPIRES, expiry)
    .option("--reason <text>", REASON)
    .addHelpText("after", examples("keys rotate ak_… --grace 24h"))
    .action(async (id: string, flags: RotateFlags) => (await import("./run.js")).rotate(id, flags));
}

export function addRevoke(keys: Command): void {
  withKeysFlags(keys.command("revoke"))
    .description("end a key for good")
    .argument(...KEY_ARGUMENT)
    .option("--reason <text>", REASON)
    .addHelpText("after", examples("keys revoke ak_…", "keys revoke - --reason leaked < key.txt"))
    .action(async (id: string, flags: RevokeFlags) => (await import("./run.js")).revoke(id, flags));
}
