import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createFolder } from "../support/folder.js";
import { COMMAND } from "../support/process.js";

const MANIFEST = { name: "shop", plugins: [{ name: "api_keys" }] };
const STACK_FRAME = /^\s+at /m;
const action = (body) => `export default { type: "action", args: {}, handler: async (ctx) => { ${body} } };`;
const SHOW_ENV = action("return { ctx: ctx.env, process: { ...process.env } };");

/** Runs the command with only the given flags, variables and files, unlike `startProcess`, which supplies settings. */
function run(args, { files = { "pylon.manifest.json": MANIFEST }, env = {} } = {}) {
  const folder = createFolder(files);
  const child = spawn(process.execPath, [...COMMAND, ...args], { cwd: folder, env });
  const exitCode = once(child, "close").then(([code]) => code);
  onTestFinished(() => child.kill("SIGKILL") && exitCode);
  const command = { child, folder, exitCode, output: "" };
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (chunk) => {
      command.output += chunk;
    });
  }
  command.printed = (text) => vi.waitFor(() => expect(command.output).toContain(text), { timeout: 20_000 });
  return command;
}

async function start(args, options) {
  const command = run([...args, "--port", "0"], options);
  await command.printed("Try next");
  const url = command.output.match(/listening on (\S+)/)[1];
  const call = (name) => fetch(`${url}/api/fn/${name}`, { method: "POST" });
  return Object.assign(command, { url, call });
}

const withFunctions = (functions) => ({
  "pylon.manifest.json": MANIFEST,
  ...Object.fromEntries(Object.entries(functions).map(([name, source]) => [`functions/${name}.ts`, source])),
});

describe("usage", () => {
  test("--version and --help succeed", async () => {
    const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8"));
    const [shown, help] = [run(["--version"]), run(["serve", "--help"])];
    expect([await shown.exitCode, await help.exitCode]).toEqual([0, 0]);
    expect(shown.output.trim()).toBe(version);
    expect(help.output).toMatch(/--manifest.*Examples:/s);
  });

  test.each([
    [[], /Usage:/],
    [["serv"], /Did you mean serve/],
    [["serve", "--prot", "1"], /Did you mean --port/],
  ])("%j exits with 2", async (args, message) => {
    const command = run(args);
    expect(await command.exitCode).toBe(2);
    expect(command.output).toMatch(message);
  });
});

describe("starting", () => {
  test("prints the real port, the database, the plugins and what to try", async () => {
    const { url, output, folder } = await start(["dev"]);
    expect(await (await fetch(`${url}/health`)).json()).toEqual({ status: "ok" });
    expect(output).toMatch(/shop is listening on http:\/\/127\.0\.0\.1:[1-9]\d* \(dev mode\)/);
    expect(output).toMatch(/Database .*app\.db/);
    expect(output).toMatch(/Plugins .*api_keys/);
    expect(existsSync(join(folder, ".pylon/app.db"))).toBe(true);
  });

  test.each([
    ["no manifest", ["serve"], { files: {} }, /no manifest file.*--manifest/s],
    ["a broken manifest", ["serve"], { files: { "pylon.manifest.json": "{\n  oops" } }, /manifest\.json:2:3/],
    ["an open quote in .env", ["serve"], { files: { ".env": '\nPYLON_SECRET="abc' } }, /\.env:2: .*closing quote/],
    ["a setting with no = in .env", ["serve"], { files: { ".env": "PYLON_SECRET abc" } }, /\.env:1: .*NAME=value/],
    ["dev on every address", ["dev", "--host", "0.0.0.0"], {}, /loopback only/],
    ["dev mode by variable", ["serve", "--host", "::"], { env: { PYLON_DEV_MODE: "1" } }, /loopback only/],
  ])("fails plainly with %s", async (_, args, options, message) => {
    const command = run([...args, "--port", "0"], options);
    expect(await command.exitCode).toBe(1);
    expect(command.output).toMatch(message);
    expect(command.output).not.toMatch(STACK_FRAME);
  });

  test("a port in use is named, and no database is made", async () => {
    const { port } = new URL((await start(["serve"])).url);
    const second = run(["serve", "--port", port]);
    expect(await second.exitCode).toBe(1);
    expect(second.output).toContain(`Port ${port} is already in use`);
    expect(existsSync(join(second.folder, ".pylon"))).toBe(false);
  });
});

describe("settings", () => {
  test("a flag beats the environment, then .env here, then .env beside the manifest", async () => {
    const server = await start(["serve"], {
      env: { PYLON_PORT: "bad", A: "environment" },
      files: {
        ".env": "PYLON_MANIFEST=app/app.json\nA=here\nB=here",
        "app/.env": "A=beside\nB=beside\nC=beside\nPYLON_DB_PATH=beside.db",
        "app/app.json": MANIFEST,
        "app/functions/env.ts": SHOW_ENV,
      },
    });
    const expected = { A: "environment", B: "here", C: "beside", PYLON_PORT: new URL(server.url).port };
    expect(await (await server.call("env")).json()).toMatchObject({ ctx: expected, process: expected });
    expect(existsSync(join(server.folder, "app/beside.db"))).toBe(true);
  });

  test("--db replaces DATABASE_URL, and a folder named .env is passed over", async () => {
    const files = { "pylon.manifest.json": MANIFEST, ".env/pyvenv.cfg": "" };
    const { folder } = await start(["serve", "--db", "flag.db"], { files, env: { DATABASE_URL: "other" } });
    expect(existsSync(join(folder, "flag.db"))).toBe(true);
  });

  test(".env may be UTF-16 with CRLF, export, quotes and comments", async () => {
    const lines = [
      "\uFEFFexport A = one # note",
      "# B=no",
      "C='$A #\\n'",
      'D="x\\n\\"y\\"" # note',
      'E="1',
      'F=2"',
      "G=a#b=c",
    ];
    const files = { ...withFunctions({ env: SHOW_ENV }), ".env": Buffer.from(lines.join("\r\n"), "utf16le") };
    const { ctx } = await (await (await start(["serve"], { files })).call("env")).json();
    expect(ctx).toMatchObject({ A: "one", C: "$A #\\n", D: 'x\n"y"', E: "1\nF=2", G: "a#b=c" });
    expect([ctx.B, ctx.F]).toEqual([undefined, undefined]);
  });

  test("a .env of the largest size, all in quotes, is read to its last line", async () => {
    const command = run(["serve"], { files: { ".env": `B="1\n2"\n${'A=""\n'.repeat(209_000)}PYLON_SECRET abc` } });
    expect(await command.exitCode).toBe(1);
    expect(command.output).toContain(".env:209003: Write this line as NAME=value.");
  });
});

describe("running", () => {
  test.each(["SIGINT", "SIGTERM"])("%s lets a request finish, then exits with 0", async (signal) => {
    const slow = action(`
      setInterval(() => {}, 1000);
      console.log("entered");
      await new Promise((resolve) => process.once("${signal}", () => setTimeout(resolve, 200)));
      return "finished";`);
    const server = await start(["serve"], { files: withFunctions({ slow }) });
    const response = server.call("slow");
    await server.printed("entered");
    server.child.kill(signal);
    expect(await (await response).json()).toBe("finished");
    expect(await server.exitCode).toBe(0);
  });

  test("a request that never ends does not hold up the exit for long", async () => {
    const stuck = action('console.log("entered"); await new Promise(() => {});');
    const server = await start(["serve"], { files: withFunctions({ stuck }) });
    const outcome = server.call("stuck").catch(() => "cut off");
    await server.printed("entered");
    server.child.kill("SIGTERM");
    expect(await server.exitCode).toBe(0);
    expect(await outcome).toBe("cut off");
  });

  test("an unhandled rejection is reported without its token, and the server goes on", async () => {
    const token = `pylon_${"ab".repeat(32)}`;
    const careless = action(`Promise.reject(new Error("lost ${token}")); return 1;`);
    const server = await start(["serve"], { files: withFunctions({ careless }) });
    await server.call("careless");
    await server.printed("Error: lost");
    expect(server.output).not.toContain(token);
    expect((await fetch(`${server.url}/health`)).status).toBe(200);
  });
});
