import { randomBytes } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { freePort } from "../../bench/support/ports.js";
import { closeBrowser, startBrowser } from "../support/browser.js";
import { button, followJourney, mintKey, submit } from "./journey.js";
import { commandsIn, installExample } from "./project.js";

/** Answers with the edit that it was compiled from, and the database files that its process has open. */
const PROBE = `
import { readdirSync, readlinkSync } from "node:fs";
import { EDIT, getServices } from "@/lib/services";

function target(descriptor: string): string {
  try {
    return readlinkSync("/proc/self/fd/" + descriptor);
  } catch {
    return "";
  }
}

export async function GET(): Promise<Response> {
  await (await getServices()).keys.list();
  const files = readdirSync("/proc/self/fd").map(target).filter((path) => /(auth|keys|orders)\\.db$/.test(path));
  return Response.json({ edit: EDIT, pid: process.pid, files: files.sort() });
}`;

const USERS = `
export const findOwner = () => ({ roles: [] });
export const findUser = (request: Request) => (request.headers.get("cookie") === "user=ada" ? { userId: "ada" } : null);`;

const LAYOUT = `
export const metadata = { title: "Shop", icons: "/logo.svg" };
export default function Layout({ children }: { children: React.ReactNode }) {
  return <html lang="en"><body>{children}</body></html>;
}`;

const BUNDLER_COMPLAINT = /Turbopack build encountered/;

let example;
let buildOutput;
let afterBuild;
const inExample = (...path) => join(example.folder, ...path);

beforeAll(async () => {
  example = await installExample("nextjs-better-auth");
  // With the secret set, nothing but the recipe keeps a build from opening the databases.
  writeFileSync(inExample(".env"), `BETTER_AUTH_SECRET=${randomBytes(32).toString("hex")}\n`);
  // The build is the type check too.
  buildOutput = await example.npm("run", "build");
  afterBuild = readdirSync(example.folder);
});
afterAll(closeBrowser);
afterAll(() => example?.remove());

test("the build checks types, bundles cleanly and opens no database", () => {
  expect(buildOutput).toContain("TypeScript");
  expect(buildOutput).not.toMatch(BUNDLER_COMPLAINT);
  expect(afterBuild).toContain(".next");
  expect(afterBuild).not.toContain("data");
});

test("a failed open is tried again, and a key then follows its owner from sign-in to removal", async (context) => {
  mkdirSync(inExample("data/keys.db"), { recursive: true });
  const url = await example.serve("start");
  expect((await fetch(`${url}/api/orders`)).status).toBe(500);
  rmSync(inExample("data/keys.db"), { recursive: true });
  expect((await fetch(`${url}/api/orders`)).status).toBe(401);

  await followJourney(context, {
    name: "next",
    url,
    async found(page, person) {
      await submit(page, person, "Create account");
      await submit(page, { "New organization": "Acme" }, "Create organization");
    },
    invite: (page, email) => submit(page, { Email: email }, "Invite"),
    accept: (page) => button(page, "Accept invitation").click(),
    enter: (page) => button(page, "Acme").click(),
  });
});

// The probe reads /proc.
test.runIf(existsSync("/proc/self/fd"))("next dev opens no database again after an edit", async () => {
  const services = inExample("lib/services.ts");
  appendFileSync(services, "export const EDIT = 0;\n");
  mkdirSync(inExample("app/probe"));
  writeFileSync(inExample("app/probe/route.ts"), PROBE);
  const url = await example.serve("dev", { DATA_FOLDER: "data/dev" });
  const probe = async () => (await fetch(`${url}/probe`)).json().catch(() => ({}));
  const status = async (path) => (await fetch(url + path, { redirect: "manual" })).status;

  const first = await probe();
  expect(first.files).toContain(inExample("data/dev/keys.db"));
  for (const edit of [1, 2, 3]) {
    writeFileSync(services, readFileSync(services, "utf8").replace(/EDIT = \d/, `EDIT = ${edit}`));
    await expect.poll(async () => (await probe()).edit).toBe(edit);
    expect([await status("/api/orders"), await status("/settings/api-keys/api/keys")]).toEqual([401, 401]);
    expect(await probe()).toEqual({ ...first, edit });
  }
});

test("the manual's recipe builds while its Postgres is unreachable, and serves the portal", async (context) => {
  const page = readFileSync(join(import.meta.dirname, "../../docs/getting-started/nextjs.md"), "utf8");
  const samples = [...page.matchAll(/^```tsx\n\/\/ (\S+)\n(.*?)^```/gms)].map(([, path, code]) => [path, code]);
  const borrowed = ["package.json", "tsconfig.json", "public/logo.svg"].map((path) => [
    path,
    readFileSync(inExample(path)),
  ]);
  // Inside the example, whose packages it finds.
  const folder = inExample("recipe");
  for (const [path, code] of [...samples, ...borrowed, ["lib/users.ts", USERS], ["app/layout.tsx", LAYOUT]]) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), code);
  }
  // As in the example, so that the build asks no other host for anything.
  const config = join(folder, "next.config.ts");
  const offline = readFileSync(config, "utf8").replace("default {", "$& experimental: { agentUpgrade: false },");
  expect(offline).toContain("agentUpgrade");
  writeFileSync(config, offline);

  const unreachable = { DATABASE_URL: `postgres://127.0.0.1:${await freePort()}/none`, PYLON_SECRET: "s".repeat(32) };
  const recipe = commandsIn(folder, unreachable);
  expect(await recipe.npm("run", "build")).not.toMatch(BUNDLER_COMPLAINT);

  const url = await recipe.serve("start");
  const open = await startBrowser(context, url, Date.now);
  const key = await mintKey(await open({ path: "/account", cookies: { user: "ada" } }), "CI");
  const answer = await fetch(`${url}/api/orders`, { headers: { authorization: `Bearer ${key}` } });
  expect(await answer.json()).toEqual({ of: "ada" });
});
