import { type Command, Option } from "commander";
import { examples } from "../examples.js";
import { each } from "../keys/flag-values.js";
import { withKeysFlags } from "../keys-flags.js";
import type { ImportFlags } from "./run.js";

const EXAMPLES = examples(
  "keys import keys.csv --prefix sk_ --dry-run",
  "keys import apikey.json --preset better-auth --map-scope files:read=entity:File:read",
  "keys import apikey.csv --preset keypal --prefix sk_ --sample-key --library --db keys.db < one-key.txt",
);

export function addImport(keys: Command): void {
  const command = keys
    .command("import")
    .description("adopt keys that another system stored as SHA-256, all or nothing")
    .argument("<file>", "CSV, JSON or JSON Lines")
    .option("--dry-run", "check every row, and import nothing")
    .addOption(new Option("--preset <system>", "whose table the file holds").choices(["better-auth", "keypal"]))
    .option("--prefix <text>", 'what the keys begin with, for rows that do not say; "" for nothing')
    .option("--org <id>", "the organization of rows that name none")
    .option("--scope <scope>", "a scope for rows that have none; repeat for more", each)
    .option("--map-scope <old=new>", "rename a scope; repeat for more", each)
    .option("--ignore <column>", "leave a column behind; repeat for more", each)
    .option("--utc", "times without a zone are UTC")
    .option("--sample-key", "read one real key from standard input, and check it against the file")
    .option("--unsalted", "for keypal, in place of --sample-key: no salt was set");
  withKeysFlags(command)
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, flags: ImportFlags) => (await import("./run.js")).runImport(file, flags));
}
