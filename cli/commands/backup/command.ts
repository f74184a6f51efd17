import type { Command } from "commander";
import { examples } from "../../common/examples.js";
import { DB_FLAG, JSON_FLAG, MANIFEST_FLAG, SCHEMA_FLAG } from "../../common/flags.js";
import type { BackupFlags } from "./run.js";

export function addBackupCommand(program: Command): void {
  program
    .command("backup")
    .description("copy the database while it is in use, and check the copy")
    .argument("<file>", "where to write it")
    .option(...MANIFEST_FLAG)
    .option(...DB_FLAG)
    .option(...SCHEMA_FLAG)
    .option("--library", "changes nothing: a copy needs no manifest")
    .option("--force", "replace the file if it exists")
    .option(...JSON_FLAG)
    .addHelpText("after", examples("backup backups/monday.db"))
    .action(async (file: string, flags: BackupFlags) => (await import("./run.js")).backup(file, flags));
}
