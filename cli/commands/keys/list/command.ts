import type { Command } from "commander";
import { examples } from "../../../shared/examples.js";
import { KEY_ARGUMENT, type KeysFlags, withKeysFlags } from "../../../shared/flags.js";
import { wholeNumber } from "../flag-parsers.js";
import type { ExplainFlags, ListFlags } from "./run.js";

export function addList(keys: Command): void {
  withKeysFlags(keys.command("list"))
    .description("list keys, newest first")
    .option("--user <id>", "of this owner")
    .option("--org <id>", "in this organization")
    .option("--status <status>", "active, disabled, expired or revoked (default: all but revoked)")
    .option("--tag <tag>", "with this tag")
    .option("--unused-days <count>", "not used for this long", wholeNumber)
    .option("--search <text>", "in the name, the description, or the key's visible characters")
    .option("--limit <count>", "at most this many (default: all)", wholeNumber)
    .addHelpText("after", examples("keys list --unused-days 90", "keys list --status revoked --json"))
    .action(async (flags: ListFlags) => (await import("./run.js")).list(flags));
}

export function addShow(keys: Command): void {
  withKeysFlags(keys.command("show"))
    .description("print a key's record")
    .argument(...KEY_ARGUMENT)
    .addHelpText("after", examples("keys show ak_…", "keys show - < key.txt"))
    .action(async (id: string, flags: KeysFlags) => (await import("./run.js")).show(id, flags));
}

export function addExplain(keys: Command): void {
  withKeysFlags(keys.command("explain"))
    .description("say whether a key would be allowed, and which check decides; exits 1 if not")
    .argument(...KEY_ARGUMENT)
    .argument("<scope>", "what the request needs")
    .option("--row <id>", "the row or resource that it is about")
    .option("--ip <address>", "where it comes from")
    .option("--origin <origin>", "its Origin header")
    .addHelpText("after", examples("keys explain ak_… entity:Project:write"))
    .action(async (id: string, scope: string, flags: ExplainFlags) => {
      const { explain } = await import("./run.js");
      if (!(await explain(id, scope, flags))) process.exitCode = 1;
    });
}
