import type { Command } from "commander";
import { examples } from "../../common/examples.js";

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a small working app")
    .argument("[folder]", "made if need be", ".")
    .addHelpText("after", examples("init my-app"))
    .action(async (folder: string) => (await import("./run.js")).init(folder));
}
