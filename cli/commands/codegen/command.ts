import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { FUNCTIONS_FLAG, type SettingFlags } from "../../common/flags.js";

export function addCodegenCommand(program: Command): void {
  program
    .command("codegen")
    .description("write the manifest from app.ts, and the types of its rows and scopes")
    .argument("[app.ts]", "default: app.ts beside the manifest; with none, only the types are written")
    .option("--manifest <file>", "PYLON_MANIFEST (default: pylon.manifest.json beside app.ts)")
    .option(...FUNCTIONS_FLAG)
    .addHelpText("after", examples("codegen app.ts"))
    .action(async (source: string | undefined, flags: SettingFlags) => {
      const { codegen } = await import("./run.js");
      await codegen(source, flags);
    });
}
