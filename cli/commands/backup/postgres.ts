import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { systemBundlePath } from "../../../runtime/db/postgres/url.js";
import { PylonError } from "../../../runtime/errors.js";
import { invalidSetting } from "../../../runtime/setting-values.js";

const DUMP_HINT =
  "Install the Postgres client tools, no older than your server, or use your provider's snapshots. " +
  "By hand: pg_dump --format=custom --file=<file> --host=<host> --username=<user> <database>";

/** The URL parameters that pg_dump's libpq knows. It refuses any other, such as those that ORMs and node-postgres add. */
const LIBPQ_PARAMETER =
  /^(host|hostaddr|port|dbname|user|passfile|service|options|require_auth|channel_binding|connect_timeout|client_encoding|(fallback_)?application_name|keepalives(_idle|_interval|_count)?|tcp_user_timeout|ssl(mode|negotiation|cert|certmode|key|rootcert|crl|crldir|sni|compression)|ssl_(min|max)_protocol_version|requirepeer|gss(encmode|lib|delegation)|krbsrvname|target_session_attrs|load_balance_hosts)$/;

function translateTls(parameters: URLSearchParams): void {
  const isOn = ["true", "1"].includes(parameters.get("ssl") ?? "");
  if (parameters.get("sslmode") === "no-verify" || (isOn && !parameters.has("sslmode")))
    parameters.set("sslmode", "require");
  if (parameters.get("sslrootcert") !== "system") return;
  // Before Postgres 16, libpq takes the word for a file's name.
  parameters.set("sslrootcert", systemBundlePath() ?? "system");
  parameters.set("sslmode", "verify-full");
}

/** Anyone on the machine can read a process's arguments, so the password goes in its environment. */
function toLibpq(location: string): { url: string; password: string } {
  const url = URL.canParse(location) ? new URL(location) : undefined;
  if (!url || url.searchParams.has("sslpassword")) {
    throw invalidSetting("This DATABASE_URL cannot be handed to pg_dump without showing a password.", DUMP_HINT);
  }
  const parameters = url.searchParams;
  const password = parameters.get("password") ?? decodeURIComponent(url.password);
  url.password = "";
  translateTls(parameters);
  url.search = [...parameters]
    .filter(([name]) => LIBPQ_PARAMETER.test(name))
    // libpq does not read + as a space.
    .map(([name, value]) => `${name}=${encodeURIComponent(value)}`)
    .join("&");
  return { url: url.href, password };
}

async function runTool(tool: string, args: string[], env: NodeJS.ProcessEnv): Promise<void> {
  try {
    await promisify(execFile)(tool, args, { env, maxBuffer: Number.POSITIVE_INFINITY });
  } catch (error) {
    const { code, stderr } = error as { code?: unknown; stderr?: string };
    const problem = code === "ENOENT" ? "is not on the PATH." : `failed: ${stderr?.trim() || code}`;
    throw new PylonError("DATABASE_UNAVAILABLE", `No backup was made, as ${tool} ${problem}`, { hint: DUMP_HINT });
  }
}

export async function dumpPostgres(location: string, target: string): Promise<void> {
  const { url, password } = toLibpq(location);
  const env = password ? { ...process.env, PGPASSWORD: password } : process.env;
  await runTool("pg_dump", ["--format=custom", "--no-password", `--file=${target}`, `--dbname=${url}`], env);
  await runTool("pg_restore", ["--list", target], process.env);
}
