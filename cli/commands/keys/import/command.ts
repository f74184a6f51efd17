import { type Command, Option } from "commander";
import { examples } from "../../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../../common/flags.js";
import { collect } from "../flag-parsers.js";
import type { ImportFlags } from "./run.js";

const EXAMPLES = examples(
  "keys import keys.csv --prefix sk_ --dry-run",
  "keys import apikey.json --preset better-auth --map-scope files:read=entity:File:read",
  "keys import apikey.csv --preset keypal --prefix sk_ --sample-key --library --db keys.db < one-key.txt",
);

export function addImportCommand(keys: Command): void {
  const command = keys
    .command("import")
    .description("adopt keys that another system stored as SHA-256, all or nothing")
    .argument("<file>", "CSV, JSON or JSON Lines")
    .option("--dry-run", "check every row, and import nothing")
    .addOption(new Option("--preset <system>", "whose table the file holds").choices(["better-auth", "keypal"]))
    .option("--prefix <text>", 'what the keys begin with, for rows that do not say; "" for nothing')
    .option("--org <id>", "the organization of rows that name none")
    .option("--scope <scope>", "a scope for rows that have none; repeat for more", collect)
    .option("--map-scope <old=new>", "rename a scope; repeat for more", collect)
    .option("--ignore <column>", "leave a column behind; repeat for more", collect)
    .option("--utc", "times without a zone are UTC")
    .addOption(new Option("--date-order <order>", "how to read 01/02/2030").choices(["day-first", "month-first"]))
    .addOption(
      new Option("--references <owner>", "for Better Auth: who owns the keys").choices(["user", "organization"]),
    )
    .option("--service-role <role>", "the role of an organization's keys (default: member)")
    .option("--sample-key", "read one real key from standard input, and check it against the file")
    .option("--unsalted", "in place of --sample-key: the hashes are known to be plain SHA-256");
  withLocationFlags(command)
    .option(...JSON_FLAG)
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, flags: ImportFlags) => (await import("./run.js")).importKeys(file, flags));
}
