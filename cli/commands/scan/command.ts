import type { Command } from "commander";
import { examples } from "../../shared/examples.js";
import { withKeysFlags } from "../../shared/flags.js";
import type { ScanFlags } from "./run.js";

export function addScan(program: Command): void {
  withKeysFlags(program.command("scan"))
    .description("find keys in files, and say which are live; exits 1 if there are any")
    .argument("<path...>", "files and folders, or - for standard input")
    .option("--offline", "open no database, and run none of the app's code")
    .addHelpText("after", examples("scan src logs", "scan - --offline < build.log"))
    .action(async (paths: string[], flags: ScanFlags) => {
      const { scan } = await import("./run.js");
      if (!(await scan(paths, flags))) process.exitCode = 1;
    });
}
