import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { freePort } from "../../bench/support/ports.js";
import { createFolder } from "./folder.js";
import { throughPort } from "./proxy.js";
import { requireTool } from "./tools.js";

/** Gives the same Postgres database, reached through a PgBouncer in transaction mode. */
export async function behindPgBouncer(database, context) {
  const program = requireTool("pgbouncer", context);
  const target = new URL(database.location);
  const [{ user, name }] = await database.sql('SELECT current_user AS "user", current_database() AS name');
  const port = await freePort();
  const server = `host=${target.hostname} port=${target.port || 5432} dbname=${name}`;
  const folder = createFolder({
    "users.txt": `"${user}" "${decodeURIComponent(target.password)}"\n`,
    "pgbouncer.ini": [
      "[databases]",
      // PgBouncer does not pass a URL's `options` on.
      `pooled = ${server} connect_query='SET search_path = ${database.schema}'`,
      "[pgbouncer]",
      "listen_addr = 127.0.0.1",
      `listen_port = ${port}`,
      "unix_socket_dir =",
      "auth_type = scram-sha-256",
      "auth_file = users.txt",
      "pool_mode = transaction",
      // Few connections, taken in turn, so that anything which relies on a session's state breaks.
      "default_pool_size = 4",
      "server_round_robin = 1",
      "",
    ].join("\n"),
  });

  // PgBouncer refuses to run as root.
  const isRoot = process.getuid?.() === 0;
  if (isRoot) chmodSync(folder, 0o711);
  const child = spawn(program, [...(isRoot ? ["--user", "nobody"] : []), join(folder, "pgbouncer.ini")], {
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const closed = once(child, "close");
  onTestFinished(() => child.kill("SIGKILL") && closed);

  let output = "";
  await new Promise((resolve, reject) => {
    child.stderr.setEncoding("utf8").on("data", (chunk) => {
      output += chunk;
      if (output.includes("process up")) resolve();
    });
    closed.then(() => reject(new Error(`PgBouncer ended:\n${output}`)), reject);
  });

  return throughPort(database, port, (url) => {
    url.pathname = "/pooled";
    url.search = "";
  });
}
