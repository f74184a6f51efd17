import { type Command, Option } from "commander";
import { examples } from "../../common/examples.js";
import { withLocationFlags } from "../../common/flags.js";
import type { SchemaFlags } from "./run.js";

export function addSchemaCommand(program: Command): void {
  withLocationFlags(program.command("schema"))
    .description("print the SQL for our tables and triggers, for a team that runs its own migrations")
    .addOption(new Option("--dialect <name>", "default: that of the database").choices(["sqlite", "postgres"]))
    .addOption(new Option("--pending", "only what the database lacks now, as after an upgrade").conflicts("dialect"))
    .addOption(
      new Option("--server", "for a database on which serve --library has yet to run").implies({ library: true }),
    )
    .addHelpText("after", examples("schema --library --dialect postgres --schema pylon", "schema --pending"))
    .action(async (flags: SchemaFlags) => (await import("./run.js")).printSchema(flags));
}
