import type { Command } from "commander";
import { examples } from "../../shared/examples.js";
import { addCreate, addRevoke, addRotate } from "./create/command.js";
import { addImport } from "./import/command.js";
import { addExplain, addList, addShow } from "./list/command.js";

/** Each adds one subcommand, with `withKeysFlags`, and loads its work only when it runs. */
const SUBCOMMANDS: ((keys: Command) => void)[] = [
  addCreate,
  addList,
  addShow,
  addRotate,
  addRevoke,
  addExplain,
  addImport,
];

export function addKeys(program: Command): void {
  const keys = program
    .command("keys")
    .description("manage keys as the operator, straight in the database")
    .addHelpText("after", examples("keys list", "keys create --help"));
  for (const addSubcommand of SUBCOMMANDS) addSubcommand(keys);
}
