import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { PylonError } from "../../runtime/errors.js";
import { invalidSetting } from "../../runtime/setting-values.js";

const HOW_TO_DUMP =
  "Install the Postgres client tools, no older than your server, or use your provider's snapshots. " +
  "By hand: pg_dump --format=custom --file=<file> --host=<host> --username=<user> <database>";

/** Anyone on the machine can read a process's arguments, so the password goes in its environment. */
function splitPassword(location: string): { url: string; password: string } {
  const url = URL.canParse(location) ? new URL(location) : undefined;
  if (!url || url.searchParams.has("sslpassword")) {
    throw invalidSetting("This DATABASE_URL cannot be handed to pg_dump without showing a password.", HOW_TO_DUMP);
  }
  const password = url.searchParams.get("password") ?? decodeURIComponent(url.password);
  url.password = "";
  url.searchParams.delete("password");
  // libpq does not read + as a space.
  url.search = url.search.replaceAll("+", "%20");
  return { url: url.href, password };
}

async function runTool(tool: string, args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  try {
    await promisify(execFile)(tool, args, { env, maxBuffer: Number.POSITIVE_INFINITY });
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string };
    const problem = code === "ENOENT" ? "is not on the PATH." : `failed: ${stderr?.trim() || code}`;
    throw new PylonError("DATABASE_UNAVAILABLE", `No backup was made, as ${tool} ${problem}`, { hint: HOW_TO_DUMP });
  }
}

export async function dumpPostgres(location: string, target: string): Promise<void> {
  const { url, password } = splitPassword(location);
  const env = password ? { ...process.env, PGPASSWORD: password } : process.env;
  await runTool("pg_dump", ["--format=custom", "--no-password", `--file=${target}`, `--dbname=${url}`], env);
  await runTool("pg_restore", ["--list", target], process.env);
}
