import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../bench/support/ports.js";
import { firstBlock } from "../docs/support.js";
import { startApp } from "../support/app.js";
import { commandIn } from "../support/cli.js";
import { ADMIN_TOKEN, ok, SECRET } from "../support/client.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { clientsOf } from "../support/frameworks.js";
import { browserAt, follow, startKeyServer } from "../support/key-server.js";
import { warningsIn } from "../support/logs.js";
import { startProcess } from "../support/process.js";
import { runShippedProxy } from "../support/reverse-proxies.js";
import { requireTool } from "../support/tools.js";

const GUIDE = "guides/key-server.md";
const LIBRARY = ["--library", "--config", "keys.json"];
const files = { "keys.json": firstBlock(GUIDE, "json") };
const ADA = { userId: "ada", orgId: "acme" };

/** The guide's functions, in an app whose one user is always signed in. */
const BACKEND = `${firstBlock(GUIDE, "python")}
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

class App(BaseHTTPRequestHandler):
    def do_GET(self):
        _, page, *rest = self.path.split("/")
        if page == "role": on_role_changed("ada", "acme", rest[0])
        if page == "leave": on_member_removed("ada", "acme")
        self.send_response(302 if page == "settings" else 200)
        if page == "settings": self.send_header("Location", api_keys_url("ada", "acme"))
        self.end_headers()
        self.wfile.write(" ".join(self.headers.get("X-Auth-" + name, "-") for name in ["User-Id", "Tenant-Id", "Roles"]).encode())

server = ThreadingHTTPServer(("127.0.0.1", 0), App)
print(server.server_port, flush=True)
server.serve_forever()
`;

async function startBackend(python, keyServerUrl) {
  const env = { PATH: process.env.PATH, KEY_SERVER_URL: keyServerUrl, PYLON_ADMIN_TOKEN: ADMIN_TOKEN };
  const child = spawn(python, ["-c", BACKEND], { env, stdio: ["ignore", "pipe", "ignore"] });
  const closed = once(child, "close");
  onTestFinished(() => child.kill() && closed);
  return Number((await Promise.race([once(child.stdout, "data"), closed]))[0]);
}

test.for(["nginx", "caddy"])(
  "behind %s, a Python app's user mints a key that follows their role",
  async (name, context) => {
    const python = requireTool("python3", context);
    const port = await freePort();
    const site = `http://127.0.0.1:${port}`;
    const server = await startProcess({
      args: LIBRARY,
      files,
      env: { PYLON_PUBLIC_URL: site, PYLON_TRUST_PROXY_HOPS: "1" },
    });
    const backendPort = await startBackend(python, server.url);
    const proxyFolder = await runShippedProxy(name, context, {
      port,
      keyServerPort: new URL(server.url).port,
      backendPort,
    });
    const [app, as] = [clientsOf(backendPort)(), clientsOf(port)];

    await ok(app.get("/role/admin"));
    const link = (await follow(`http://127.0.0.1:${backendPort}/settings`)).headers.get("location");
    const { headers, cookie } = await follow(link);
    const portal = browserAt(site + headers.get("location"), cookie);
    const page = await portal.get("");
    expect([page.status, page.text]).toEqual([200, expect.stringContaining("Acme")]);
    await ok(as().get(/src="([^"]+\.js)"/.exec(page.text)[1]));
    const { key, id } = await ok(portal.post("/api/keys", { name: "CI", scopes: ["orders:read"] }));
    const orders = () => as(key).get("/orders", { headers: { "x-auth-roles": "forged" } });
    expect((await orders()).text).toBe("ada acme admin");
    await ok(app.get("/role/member"));
    expect((await orders()).text).toBe("ada acme member");

    // Even with the admin token, the proxy leads to none of the operator's routes.
    for (const path of ["/api/keys", "/metrics", "/portal/api/keys", "/portals"])
      expect((await as(ADMIN_TOKEN).get(path)).status).toBe(401);
    expect((await as(ADMIN_TOKEN).get("/portal/..%2fapi/keys")).status).toBe(400);

    await ok(app.get("/leave"));
    expect([(await orders()).status, (await portal.get("/api/keys")).status, (await follow(link)).status]).toEqual([
      401, 401, 410,
    ]);
    expect(await server.stop()).toBe(0);
    const [{ lastUsedAt }] = await server.database.sql('SELECT "lastUsedAt" FROM "ApiKey" WHERE id = ?', [id]);
    expect(lastUsedAt).not.toBeNull();
    // Caddy keeps no access log unless it is asked to.
    const accessLogs = name === "nginx" ? [readFileSync(join(proxyFolder, "access.log"), "utf8")] : [];
    for (const log of [server.output(), ...accessLogs]) {
      expect(log).toContain("/portal/api/keys");
      for (const secret of [link.split("=")[1], cookie.split("=")[1], key]) expect(log).not.toContain(secret);
    }
  },
);

test("the other commands judge owners as the server does, and leave its triggers alone", async () => {
  const api = await startKeyServer({ database: await createDatabase(), config: JSON.parse(files["keys.json"]) });
  const cli = commandIn(createFolder(files), { PYLON_SECRET: SECRET, ...api.database.env });
  const run = (line, options) => cli([...line.split(" "), ...LIBRARY], options);
  const created = JSON.parse(
    (await run("keys create --name CI --user ada --org acme --scope orders:write --json")).stdout,
  );
  expect((await run("keys create --name typo --user ada --scope order:write")).stderr).toContain(
    'Did you mean "orders:write"',
  );
  const explain = async () => (await run(`keys explain ${created.id} orders:write`)).code;
  expect([await explain(), await api.rolesOf(created, "orders:write")]).toEqual([1, 403]);
  await api.setOwner({ ...ADA, orgRole: "admin" });
  expect([await explain(), await api.rolesOf(created, "orders:write")]).toEqual([0, "admin"]);
  expect((await run("scan -", { input: created.key })).stdout).toContain("live");
  expect((await run("schema")).stdout).toContain("pylon_key_owners");
  expect((await cli(["keys", "list"])).stderr).toContain("serve --library made");
  expect((await api.operator.get("/metrics")).text).toContain("pylon_key_cache_gaps_total 0");
  expect(warningsIn(api.logs)).toEqual([]);

  await api.server.close();
  await api.database.sql("DROP TABLE pylon_portal_sessions");
  const { results } = JSON.parse((await run("doctor --json")).stdout);
  const faults = results.filter(({ status, check }) => status === "fault" && check !== "clock");
  expect(faults[0].message).toBe("The table pylon_portal_sessions was dropped.");
});

test("schema --server prints all that the server needs, and --library alone none of its tables", async () => {
  const database = await createDatabase();
  const cli = commandIn(createFolder(), { PYLON_SECRET: SECRET, ...database.env });
  expect((await cli(["schema", "--library"])).stdout).toMatch(/^(?!.*pylon_key_owners).*ApiKey/s);
  await database.script([(await cli(["schema", "--server"])).stdout]);
  expect(await cli(["schema", "--library", "--pending"])).toMatchObject({ code: 0, stdout: "" });
  expect(await database.tables()).toContain("pylon_key_owners");
});

// These show nothing of Postgres.
test.skipIf(onPostgres)("a start that cannot work says why, and makes no database", async () => {
  const folder = createFolder(files);
  const refusal = async (args, env = { PYLON_ADMIN_TOKEN: ADMIN_TOKEN }) => {
    const { code, stderr } = await commandIn(folder, env)(["serve", "--port", "0", ...args]);
    return code === 1 && stderr;
  };
  expect(await refusal(["--library"], {})).toContain("needs PYLON_ADMIN_TOKEN");
  expect(await refusal(["--config", "keys.json"])).toContain("--config goes with --library");
  expect(await refusal(["--library", "--manifest", "keys.json"])).toContain("no manifest");
  expect(await refusal(["--library", "--db", (await startApp()).database.location])).toContain("Leave out --library");
  expect(existsSync(join(folder, ".pylon"))).toBe(false);
});

test.skipIf(onPostgres)("the commands find the server's default database, and its backup serves", async () => {
  const server = await startProcess({ args: LIBRARY, files, database: { env: {} } });
  const operator = server.as(ADMIN_TOKEN);
  await ok(operator.put("/api/keys/owners", { ...ADA, roles: ["staff"] }));
  const key = await ok(operator.post("/api/keys", { ...ADA, name: "CI", scopes: ["orders:read"] }));
  const cli = commandIn(server.folder);
  expect((await cli(["keys", "list", "--library"])).stdout).toContain(key.id);
  expect((await cli(["doctor", "--library"])).stdout).toContain("0 faults, 0 warnings");
  expect((await cli(["keys", "explain", key.id, "orders:read", "--library"])).stderr).toContain("Without --config");
  expect((await cli(["backup", "copy.db", "--library"])).code).toBe(0);
  const restored = await startKeyServer({ database: { location: join(server.folder, "copy.db") } });
  expect(await restored.rolesOf(key)).toBe("staff");
});
