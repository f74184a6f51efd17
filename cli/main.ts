#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { addBackupCommand } from "./commands/backup/command.js";
import { addCheckCommand } from "./commands/check/command.js";
import { addCodegenCommand } from "./commands/codegen/command.js";
import { addDevCommand } from "./commands/dev/command.js";
import { addDoctorCommand } from "./commands/doctor/command.js";
import { addInitCommand } from "./commands/init/command.js";
import { addKeysCommand } from "./commands/keys/command.js";
import { addScanCommand } from "./commands/scan/command.js";
import { addSchemaCommand } from "./commands/schema/command.js";
import { addServeCommand } from "./commands/serve/command.js";
import { formatError, formatStack } from "./common/format-error.js";
import { refuseKeysInArguments } from "./common/keys-in-arguments.js";

// In each folder, command.ts has the flags and the help, and imports run.ts only when the command runs.
// That keeps --help quick, and working even where a native module does not load.
const COMMANDS = [
  addInitCommand,
  addServeCommand,
  addDevCommand,
  addCheckCommand,
  addCodegenCommand,
  addKeysCommand,
  addScanCommand,
  addBackupCommand,
  addDoctorCommand,
  addSchemaCommand,
];

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

const EXAMPLES = `
Examples:
  pylon-keys init                                 write a small app in this folder
  pylon-keys dev                                  try the app in this folder
  pylon-keys dev --port 0 --db :memory:           on any free port, keeping nothing
  pylon-keys serve --host 0.0.0.0 --db data/app.db
  pylon-keys serve --library --config keys.json   keys alone, for a backend in any language
  pylon-keys codegen app.ts                       write the manifest and the types

A flag beats the environment, which beats a .env file.`;

const { version } = createRequire(import.meta.url)("pylon-api-keys/package.json") as { version: string };

const program = new Command("pylon-keys")
  .description("Serve a Pylon manifest with scoped, tenant-bound API keys.")
  .version(version, "-v, --version")
  .showHelpAfterError("Run it with --help for the commands and flags.")
  .addHelpText("after", EXAMPLES)
  .exitOverride();

for (const addCommand of COMMANDS) addCommand(program);

// A reader that goes away, as in `pylon-keys serve | head`, must not take the server with it.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

// Node's own report would print the error unredacted.
process.on("uncaughtException", (error) => {
  console.error(`error: Nothing caught this exception, so the process stops.\n${formatStack(error)}`);
  process.exit(EXIT_FAILURE);
});

let exitCode = 0;
try {
  await refuseKeysInArguments(process.argv.slice(2));
  await program.parseAsync();
  exitCode = Number(process.exitCode ?? 0);
} catch (error) {
  if (error instanceof CommanderError) {
    exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else {
    console.error(formatError(error));
    exitCode = EXIT_FAILURE;
  }
}
// App code may hold timers or sockets that would keep the process alive.
process.exit(exitCode);
