import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { JSON_FLAG, withLocationFlags } from "../../common/flags.js";
import type { ScanFlags } from "./run.js";

export function addScanCommand(program: Command): void {
  withLocationFlags(program.command("scan"))
    .description("find keys in files, and say which are live; exits 1 if there are any")
    .argument("<path...>", "files and folders, or - for standard input")
    .option(...JSON_FLAG)
    .option("--offline", "open no database, and run none of the app's code")
    .addHelpText("after", examples("scan src logs", "scan - --offline < build.log"))
    .action(async (paths: string[], flags: ScanFlags) => {
      const { scan } = await import("./run.js");
      if (!(await scan(paths, flags))) process.exitCode = 1;
    });
}
