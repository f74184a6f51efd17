import type { Command } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { KEY_ARGUMENT } from "../flags.js";
import type { ExplainFlags } from "./run.js";

export function addExplainCommand(keys: Command): void {
  withLocationFlags(keys.command("explain"))
    .description("say whether a key would be allowed, and which check decides; exits 1 if not")
    .argument(...KEY_ARGUMENT)
    .argument("<scope>", "what the request needs")
    .option(...JSON_FLAG)
    .option("--row <id>", "the row or resource that it is about")
    .option("--ip <address>", "where it comes from")
    .option("--origin <origin>", "its Origin header")
    .addHelpText("after", examples("keys explain ak_… entity:Project:write"))
    .action(async (id: string, scope: string, flags: ExplainFlags) => {
      const { explain } = await import("./run.js");
      if (!(await explain(id, scope, flags))) process.exitCode = 1;
    });
}
