#!/usr/bin/env node
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { addBackup } from "./commands/backup/command.js";
import { addCheck } from "./commands/check/command.js";
import { addCodegen } from "./commands/codegen/command.js";
import { addDev } from "./commands/dev/command.js";
import { addDoctor } from "./commands/doctor/command.js";
import { addInit } from "./commands/init/command.js";
import { addKeys } from "./commands/keys/command.js";
import { addScan } from "./commands/scan/command.js";
import { addSchema } from "./commands/schema/command.js";
import { addServe } from "./commands/serve/command.js";
import { describeBug, describeFailure } from "./shared/format-error.js";
import { refuseKeysIn } from "./shared/keys-in-arguments.js";

// Each loads its work only when it runs, so that --help is quick and works even where a native module does not.
const COMMANDS = [addInit, addServe, addDev, addCheck, addCodegen, addKeys, addScan, addBackup, addDoctor, addSchema];

const EXIT_FAILURE = 1;
const EXIT_USAGE = 2;

const EXAMPLES = `
Examples:
  pylon-keys init                                 write a small app in this folder
  pylon-keys dev                                  try the app in this folder
  pylon-keys dev --port 0 --db :memory:           on any free port, keeping nothing
  pylon-keys serve --host 0.0.0.0 --db data/app.db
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
  console.error(`error: Nothing caught this exception, so the process stops.\n${describeBug(error)}`);
  process.exit(EXIT_FAILURE);
});

let exitCode = 0;
try {
  refuseKeysIn(process.argv.slice(2));
  await program.parseAsync();
  exitCode = Number(process.exitCode ?? 0);
} catch (error) {
  if (error instanceof CommanderError) {
    exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  } else {
    console.error(describeFailure(error));
    exitCode = EXIT_FAILURE;
  }
}
// App code may hold timers or sockets that would keep the process alive.
process.exit(exitCode);
