import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { addCreateCommand } from "./create/command.js";
import { addExplainCommand } from "./explain/command.js";
import { addImportCommand } from "./import/command.js";
import { addListCommand } from "./list/command.js";
import { addRevokeCommand } from "./revoke/command.js";
import { addRotateCommand } from "./rotate/command.js";
import { addShowCommand } from "./show/command.js";

const SUBCOMMANDS = [
  addCreateCommand,
  addListCommand,
  addShowCommand,
  addRotateCommand,
  addRevokeCommand,
  addExplainCommand,
  addImportCommand,
];

export function addKeysCommand(program: Command): void {
  const keys = program
    .command("keys")
    .description("manage keys as the operator, straight in the database")
    .addHelpText("after", examples("keys list", "keys create --help"));
  for (const addSubcommand of SUBCOMMANDS) addSubcommand(keys);
}
