import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import { onTestFinished, vi } from "vitest";
import { freePort } from "../../bench/support/ports.js";
import { startTeam } from "./app.js";
import { createFolder } from "./folder.js";
import { clientsOf, fetchListener, listen } from "./frameworks.js";
import { apiKeys, manifest } from "./manifest.js";
import { requireTool } from "./tools.js";

const TEMP_PATHS = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
const PROXIES = {
  nginx: {
    shipped: "nginx.conf",
    listenOn: (site, port) => site.replace("listen 8080", `listen 127.0.0.1:${port}`),
    main: `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http { access_log access.log; ${TEMP_PATHS.join(" ")} include site.conf; }`,
    args: (folder) => ["-p", folder, "-c", "main.conf"],
  },
  caddy: {
    shipped: "Caddyfile",
    listenOn: (site, port) => site.replace(":8080 {", `:${port} {\nbind 127.0.0.1`),
    main: "{\nadmin off\n}\nimport site.conf\n",
    args: () => ["run", "--adapter", "caddyfile", "--config", "main.conf"],
  },
};

/** Runs nginx or Caddy on `site`, which listens on `port`, until the test ends. Gives its working folder. */
export async function runProxy(name, context, site, port) {
  const { main, args } = PROXIES[name];
  const folder = createFolder({ "site.conf": site, "main.conf": main });
  const options = { cwd: folder, env: { HOME: folder }, stdio: ["ignore", "ignore", "pipe"] };
  const child = spawn(requireTool(name, context), args(folder), options);
  const closed = once(child, "close");
  onTestFinished(() => child.kill("SIGKILL") && closed);
  let errors = "";
  child.stderr.on("data", (chunk) => {
    errors += chunk;
  });
  await vi.waitFor(async () => {
    const socket = connect(port, "127.0.0.1");
    await once(socket, "connect").catch(() => Promise.reject(new Error(`${name} is not listening. ${errors}`)));
    socket.destroy();
  }, 20_000);
  return folder;
}

/** A real proxy with the shipped file, in which only the three addresses are changed. */
export function runShippedProxy(name, context, { port, keyServerPort, backendPort }) {
  const { shipped, listenOn } = PROXIES[name];
  const site = readFileSync(new URL(`../../deploy/${shipped}`, import.meta.url), "utf8")
    .replace("127.0.0.1:4321", `127.0.0.1:${keyServerPort}`)
    .replace(/127\.0\.0\.1:3000\b/, `127.0.0.1:${backendPort}`);
  return runProxy(name, context, listenOn(site, port), port);
}

/** That proxy, before a host and a backend that records what it gets. */
export async function startGateway(name, context) {
  const plugins = [apiKeys({ custom_scopes: { "orders:read": {} } })];
  const team = await startTeam({ manifest: manifest({ plugins }), env: { PYLON_TRUST_PROXY_HOPS: "1" } });
  const keyServer = await listen(fetchListener(team.api.app.fetch));
  const received = [];
  const backend = await listen(async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    received.push({ url: request.url, headers: request.headers, body });
    if (request.url !== "/events") return response.end("from the backend");
    response.writeHead(200, { "content-type": "text/event-stream" }).write("data: first\n\n");
  });
  const port = await freePort();
  await runShippedProxy(name, context, { port, keyServerPort: keyServer.port, backendPort: backend.port });
  return { ...team, as: clientsOf(port), port, received, keyServer, backend };
}
