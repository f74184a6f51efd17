import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { SECRET } from "../support/app.js";
import { createDatabase, onPostgres } from "../support/database.js";
import { createConsumer, TYPE_CHECK_TIMEOUT_MS, typeErrors } from "../support/type-check.js";

const TYPED = `
import Sqlite from "better-sqlite3";
import pg from "pg";
import { createKeys, extractKey, hasAnyScope } from "pylon-api-keys";

await createKeys({ database: new Sqlite("app.db") });
await createKeys({ database: new pg.Pool(), owner: async ({ userId }) => (userId ? { roles: [] } : null) });
// @ts-expect-error: a client is no pool.
await createKeys({ database: new pg.Client() });
// @ts-expect-error: the callback gives roles.
await createKeys({ database: "keys.db", owner: () => true });

const inferred = await createKeys({ database: "keys.db", scopes: ["orders:read", "orders:write"] });
await inferred.create({ userId: "u", name: "CI", scopes: ["orders:read", "orders:write@order-1", "orders:*"] });
// @ts-expect-error: misspelt.
await inferred.create({ userId: "u", name: "CI", scopes: ["orders:raed"] });
// @ts-expect-error: misspelt.
await inferred.as({ id: "u" }).update("id", { scopes: ["orders:raed"] });
// @ts-expect-error: misspelt.
await inferred.verify("key", { scopes: ["orders:raed"] });
// @ts-expect-error: there is no such event.
inferred.on("key.made", () => {});

const keys = await createKeys<"read", { plan: "free" | "pro" }>({ database: "keys.db", scopes: ["read"] });
// @ts-expect-error: there is no such plan.
await keys.create({ userId: "u", name: "CI", metadata: { plan: "gold" } });
const result = await keys.verify(extractKey(new Headers()));
// @ts-expect-error: only a valid result has a key.
result.key;
if (result.valid && hasAnyScope(result.auth, ["read"])) result.key.metadata?.plan satisfies "free" | "pro" | undefined;
`;

// No database takes part.
test.skipIf(onPostgres)(
  "scopes and metadata are typed",
  async () => expect(await typeErrors(createConsumer({ "typed.ts": TYPED }))).toBe(""),
  TYPE_CHECK_TIMEOUT_MS,
);

const HOOKS = `
import { appendFileSync } from "node:fs";
export function load(url, context, next) {
  appendFileSync("loaded.txt", url + "\\n");
  return next(url, context);
}`;

const PROGRAM = `
import { register } from "node:module";
import { Server } from "node:net";

Server.prototype.listen = () => process.exit(9);
register("./hooks.js", import.meta.url);
const { createKeys } = await import("pylon-api-keys");
const keys = await createKeys({ database: process.env.DATABASE });
const { key } = await keys.create({ userId: "user-1", name: "CI" });
console.log((await keys.verify(key)).valid);
if (process.argv[2] === "with") await keys.close();
`;

const UNWANTED = /mail|oauth|openid|jose|hono|routes|dashboard|openapi|jiti|http\/server/i;

test.each(["with", "without"])("a program ends by itself %s close(), and loads no server part", async (closing) => {
  const cwd = createConsumer({ "hooks.js": HOOKS, "program.js": PROGRAM });
  const env = { DATABASE: (await createDatabase()).location, PYLON_SECRET: SECRET };
  const output = await promisify(execFile)(process.execPath, ["program.js", closing], { cwd, env, timeout: 25_000 });
  expect(output).toEqual({ stdout: "true\n", stderr: "" });

  const loaded = readFileSync(join(cwd, "loaded.txt"), "utf8").split("\n");
  const modules = loaded.map((url) => url.replace(/^.*?\/(dist|node_modules)\//, ""));
  expect(modules).toContain("library/create-keys.js");
  expect(modules.filter((name) => UNWANTED.test(name))).toEqual([]);
});

const ON_OWN_CONNECTION = `
import { hash } from "node:crypto";
import Sqlite from "better-sqlite3";
import pg from "pg";
import { createKeys } from "pylon-api-keys";

const location = process.env.DATABASE;
const database = location.startsWith("postgres") ? new pg.Pool({ connectionString: location }) : new Sqlite(location);
const keys = await createKeys({ database });
const imported = Array.from({ length: 300 }, (_, number) => "sk_" + String(number).padStart(32, "0"));
const rows = imported.map((key) => ({ hash: hash("sha256", key), userId: key.slice(-4), prefix: "sk_" }));
await keys.import(rows, { unsalted: true });
const results = await Promise.all(imported.map((key) => keys.verify(key)));
console.log(results.every(({ valid }) => valid), database.options?.allowExitOnIdle ?? false);
`;

test("a program ends by itself on its own connection, with imported keys still waiting for Argon2id", async () => {
  const cwd = createConsumer({ "program.js": ON_OWN_CONNECTION });
  const database = await createDatabase();
  const env = { DATABASE: database.location, PYLON_SECRET: SECRET };
  const { stdout } = await promisify(execFile)(process.execPath, ["program.js"], { cwd, env, timeout: 60_000 });
  expect(stdout).toBe("true false\n");
  expect(await database.sql(`SELECT id FROM "ApiKey" WHERE "keyHash" LIKE 'sha256:%'`)).not.toEqual([]);
});
