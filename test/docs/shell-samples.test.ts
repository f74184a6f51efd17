import { once } from "node:events";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../bench/support/ports.js";
import { startApp } from "../support/app.js";
import { pathWithNpx, serveScript } from "../support/cli.js";
import { ADMIN_TOKEN, ok, outcome, SECRET } from "../support/client.js";
import { onPostgres } from "../support/database.js";
import { createFolder } from "../support/folder.js";
import { fetchListener, listen } from "../support/frameworks.js";
import { apiKeys, manifest } from "../support/manifest.js";
import { answer, serve } from "../support/oauth.js";
import { startProcess } from "../support/process.js";
import { readPage, runSample, shellSamples } from "../support/samples.js";
import { requireTool } from "../support/tools.js";
import { PROJECT } from "../support/type-check.js";
import { blocksOf, firstBlock, succeed, swap } from "./support.js";

const ME = "/api/auth/me";

/**
 * How many shell samples of each page are tried. Those of getting-started/ are tried in getting-started.test.ts, and
 * those of import.md with the import command.
 */
const TRIED = {
  "getting-started/express.md": 1,
  "getting-started/fastify.md": 1,
  "getting-started/hono.md": 1,
  "getting-started/proxy.md": 2,
  "getting-started/pylon.md": 3,
  "getting-started/web-handler.md": 1,
  "guides/import.md": 3,
  "guides/operations.md": 1,
  "guides/rotation.md": 6,
  "host/closed-sign-up.md": 1,
  "host/jwt.md": 1,
  "host/mail.md": 1,
  "host/oauth.md": 1,
  "host/sdk.md": 1,
  "reference/cli.md": 6,
  "reference/configuration.md": 1,
  "reference/forward-auth.md": 2,
  "testing.md": 3,
};
/** A shell sample under any other label, or none, would escape the count. Those in `js` are for Bun, and test/runtimes/ runs them. */
const LABELS = ["sh", "bash", "ts", "tsx", "js", "json", "jsonc", "html", "python", "sql", "text", "yaml"];

const pages = readdirSync(join(PROJECT, "docs"), { recursive: true }).filter((name) => name.endsWith(".md"));
/** For samples that show nothing of a database. */
const onSqlite = test.skipIf(onPostgres);

/** For samples that need only an address: an app in this process starts far sooner than the command. */
async function serveApp(options) {
  const api = await startApp({ now: Date.now, ...options });
  const { port } = await listen(fetchListener(api.app.fetch));
  return { ...api, url: `http://127.0.0.1:${port}`, folder: createFolder() };
}

test("every shell sample in the docs is tried", () => {
  const counts = pages.map((page) => [page, blocksOf(page).filter(({ label }) => /^(ba)?sh$/.test(label)).length]);
  expect(Object.fromEntries(counts.filter(([, count]) => count > 0))).toEqual(TRIED);
  const labelled = pages.flatMap((page) => blocksOf(page).map(({ label }) => ({ page, label })));
  expect(labelled.filter(({ label }) => !LABELS.includes(label))).toEqual([]);
});

// On Postgres, its backup needs a pg_dump as new as the server.
test.skipIf(onPostgres)("the samples of the command's page run on the app that init writes", async (context) => {
  requireTool("git", context);
  const [init, keys, scan, backup, doctor, schema, ...untried] = shellSamples("reference/cli.md");
  expect(untried).toEqual([]);
  const folder = createFolder();
  const printed = await succeed(init, folder);
  const api = await startProcess({ manifest: join(folder, "pylon.manifest.json") });
  const [, table] = /```text\n(.*?)\n```/s.exec(readPage("reference/cli.md"));
  for (const row of table.split("\n")) expect(printed).toContain(row);

  const owner = await api.signUp();
  const orgId = await api.createOrg(owner);
  const old = await api.mintKey(owner);
  const env = { PYLON_SECRET: SECRET, ...api.database.env, USER_ID: owner.id, ORG_ID: orgId, KEY_ID: old.id };
  const output = await succeed(keys, folder, env);
  expect(output).toMatch(/^Status +active$.*^Allowed\.$.*^Revoked ak_\w+ \(CI\)\.$/ms);
  const [successor] = /^pk_\w+$/m.exec(output);
  const revoked = readFileSync(join(folder, "key.txt"), "utf8").trim();
  const outcomes = [old.key, successor, revoked].map((key) => outcome(api.as(key).get(ME)));
  expect(await Promise.all(outcomes)).toEqual(["200", "200", "401 INVALID_API_KEY"]);

  // The key is in the history alone, so the first line passes and the second fails.
  const commit = "git -c user.name=Ada -c user.email=ada@example.com commit -qm 'Add a key'";
  await succeed(`mkdir src logs; git init -q; git add key.txt; ${commit}`, folder);
  const found = await runSample(scan, folder, env);
  expect([found.code, found.stdout]).toEqual([1, expect.stringMatching(/^-:\d+ +pk_\S+ +revoked +ak_/)]);

  await succeed(backup, folder, env);
  expect(existsSync(join(folder, "backups/monday.db"))).toBe(true);

  expect(await succeed(doctor, folder, env)).toContain("0 faults");
  expect(await succeed(schema, folder, env)).toBe("");
  expect(readFileSync(join(folder, "keys.sql"), "utf8")).toContain('create table "pylon"."ApiKey"');
});

test("the samples of rotation and leaks do what their page says", async () => {
  const [rotate, watch, end, rotateItself, report, revokeMany, ...untried] = shellSamples("guides/rotation.md");
  expect(untried).toEqual([]);
  const api = await serveApp();
  const owner = await api.signUp();
  const run = async (script, { id, key }) =>
    JSON.parse(await succeed(script, api.folder, { URL: api.url, SESSION: owner.token, OLD_ID: id, KEY: key }));
  const working = (...keys) => Promise.all(keys.map(async ({ key }) => (await api.as(key).get(ME)).status === 200));

  const first = await api.mintKey(owner, ["keys:rotate"], { tags: ["ci"] });
  const second = await run(rotate, first);
  expect(second).toMatchObject({ rotatedFrom: first.id, previousKeyExpiresAt: expect.any(String) });
  expect(await working(first, second)).toEqual([true, true]);
  expect(await run(watch, first)).toMatchObject({ lastUsedAt: expect.any(String), lastIp: "127.0.0.1" });
  await run(end, first);
  expect(await working(first, second)).toEqual([false, true]);

  const third = await run(rotateItself, second);
  expect(await working(second, third)).toEqual([true, true]);
  expect(await run(revokeMany, third)).toEqual({ revoked_count: 2 });
  expect(await working(second, third)).toEqual([true, true]);
  await run(report, second);
  expect(await working(second, third)).toEqual([false, false]);
});

test("the samples of forward auth name the key's owner", async () => {
  const api = await serveApp({
    manifest: manifest({ plugins: [apiKeys({ custom_scopes: { "orders:read": {} } })] }),
  });
  const samples = shellSamples("reference/forward-auth.md").map((script) =>
    swap(script, "http://127.0.0.1:4321", api.url),
  );
  const [authorize, verify, ...untried] = samples;
  expect(untried).toEqual([]);
  const owner = await api.signUp();
  const { key } = await api.mintKey(owner, ["orders:read"]);
  const env = { KEY: key, CUSTOMER_KEY: key, VERIFIER_KEY: ADMIN_TOKEN };
  expect(await succeed(authorize, api.folder, env)).toMatch(new RegExp(`^x-auth-user-id: ${owner.id}`, "im"));
  expect(JSON.parse(await succeed(verify, api.folder, env))).toMatchObject({ valid: true, auth: { userId: owner.id } });
});

onSqlite("the sample of closed sign-up invites a first owner, who can register", async () => {
  const page = "host/closed-sign-up.md";
  const { auth } = JSON.parse(firstBlock(page, "json"));
  auth.org.reveal_invite_links = true;
  const api = await serveApp({ manifest: manifest({ auth }) });
  const script = swap(shellSamples(page)[0], "http://127.0.0.1:4321", api.url);
  const { email, token } = JSON.parse(await succeed(script, api.folder, { PYLON_ADMIN_TOKEN: ADMIN_TOKEN }));
  await ok(api.post("/api/auth/password/register", { email, password: "a long password", inviteToken: token }));
});

onSqlite("the sample .env sets the port, and functions see its values", async () => {
  const port = await freePort();
  const folder = createFolder({
    ".env": swap(shellSamples("reference/configuration.md")[0], "8080", port),
    "pylon.manifest.json": { policies: [{ action: "settings", allow: "true" }] },
    "functions/settings.ts": `import { action } from "pylon-api-keys/functions";
      export default action({ auth: "public", handler: (ctx) => [ctx.env.GREETING, process.env.CERTIFICATE] });`,
  });
  const url = await serveScript("npx pylon-keys serve", folder);
  expect(url).toBe(`http://127.0.0.1:${port}`);
  const response = await fetch(`${url}/api/fn/settings`, { method: "POST", body: "{}" });
  expect(await response.json()).toEqual(["taken as is", 'may span lines, and use \n, \r, " and \\']);
});

onSqlite("the sample mail settings send over TLS, with the password and the sender", async (context) => {
  const openssl = requireTool("openssl", context);
  const folder = createFolder();
  await succeed(
    `"${openssl}" req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem \
      -subj /CN=mail -addext subjectAltName=IP:127.0.0.1`,
    folder,
  );
  const received = [];
  const smtp = new SMTPServer({
    secure: true,
    key: readFileSync(join(folder, "key.pem")),
    cert: readFileSync(join(folder, "cert.pem")),
    disableReverseLookup: true,
    onAuth: ({ username, password }, _, done) => done(null, { user: `${username}:${password}` }),
    async onData(stream, { user }, done) {
      received.push({ user, mail: await text(stream) });
      done();
    },
  });
  await once(smtp.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => smtp.close(resolve)));
  const address = `127.0.0.1:${smtp.server.address().port}`;
  const api = await startProcess({
    files: { ".env": swap(shellSamples("host/mail.md")[0], "smtp.example.com:465", address) },
    env: { NODE_EXTRA_CA_CERTS: join(folder, "cert.pem") },
  });
  await ok(api.post("/api/auth/magic/send", { email: "ada@example.com" }));
  expect(received).toEqual([{ user: "user:password", mail: expect.stringContaining("From: Acme <keys@example.com>") }]);
});

onSqlite("the sample OAuth settings make the sample link lead to the provider", async () => {
  const google = await serve((_, response) =>
    answer(response, { issuer: google.url, authorization_endpoint: `${google.url}/authorize` }),
  );
  const api = await startProcess({
    files: { ".env": swap(shellSamples("host/oauth.md")[0], "...", "issued") },
    env: { PYLON_OAUTH_GOOGLE_OIDC_ISSUER: google.url },
  });
  const [, link] = /href="(\/.*?)"/.exec(firstBlock("host/oauth.md", "html"));
  const response = await fetch(api.url + link, { redirect: "manual" });
  expect(response.status).toBe(302);
  const { origin, searchParams } = new URL(response.headers.get("location"));
  expect({ origin, ...Object.fromEntries(searchParams) }).toMatchObject({
    origin: google.url,
    client_id: "issued",
    redirect_uri: `${api.url}/api/auth/callback/google`,
  });
});

onSqlite("the sample request with a JWT acts in the organization that it names", async () => {
  const { publicKey, privateKey } = await generateKeyPair("ES256");
  const keys = [await exportJWK(publicKey)];
  const issuer = await serve((_, response) => answer(response, { keys }));
  const plugin = JSON.parse(swap(firstBlock("host/jwt.md", "json"), "https://acme.auth0.com", issuer.url));
  const api = await serveApp({ manifest: manifest({ plugins: [apiKeys(), plugin] }) });
  const JWT = await new SignJWT({ iss: plugin.config.issuer, aud: plugin.config.audience, sub: "ada" })
    .setProtectedHeader({ alg: "ES256" })
    .setExpirationTime("1h")
    .sign(privateKey);
  const { id: ORG_ID } = await ok(api.as(JWT).post("/api/auth/orgs", { name: "Acme" }));
  const script = swap(shellSamples("host/jwt.md")[0], "localhost:4321", api.url);
  expect(JSON.parse(await succeed(script, api.folder, { JWT, ORG_ID }))).toMatchObject({ tenantId: ORG_ID });
});

onSqlite("the sample of OpenAPI writes types for the app's entities", async () => {
  const api = await serveApp();
  const script = swap(shellSamples("guides/operations.md")[0], "http://127.0.0.1:4321", api.url);
  await succeed(script, api.folder, { PATH: pathWithNpx() });
  expect(readFileSync(join(api.folder, "api.d.ts"), "utf8")).toContain('"/api/entities/Project"');
});

onSqlite("the sample of codegen writes the manifest and the types of the sample app", async () => {
  const folder = createFolder({ "app.ts": firstBlock("host/sdk.md", "ts"), "functions/.keep": "" });
  await succeed(shellSamples("host/sdk.md")[0], folder, { PATH: pathWithNpx() });
  expect(JSON.parse(readFileSync(join(folder, "pylon.manifest.json"), "utf8")).name).toBe("shop");
  expect(readFileSync(join(folder, "pylon.types.d.ts"), "utf8")).toContain("dueAt");
});

// Its `npm test` would run this very test, without end.
onSqlite("the sample of running some tests names tests", async () => {
  const [all, ...parts] = shellSamples("testing.md")[0].trimEnd().split("\n");
  expect(all).toMatch(/^npm test\s/);
  for (const line of parts) {
    const listed = await succeed(swap(line, "vitest run", "vitest list --filesOnly"), PROJECT, { PATH: pathWithNpx() });
    expect(listed).toContain(".test.ts");
  }
});

// These take minutes by design, so vitest lists what they would run.
onSqlite("the samples of longer test runs name tests, and settings that those read", async () => {
  for (const sample of shellSamples("testing.md").slice(1)) {
    const script = swap(sample, "vitest run", "vitest list --filesOnly");
    const [, name] = /test\/system\/(\w+)\/\S+\.test\.ts/.exec(await succeed(script, PROJECT, { PATH: pathWithNpx() }));
    const folder = join(PROJECT, "test/system", name);
    const files = readdirSync(folder).filter((file) => file.endsWith(".ts"));
    const source = files.map((file) => readFileSync(join(folder, file), "utf8"));
    const read = source.join("\n").match(/(?<=process\.env\.)\w+/g);
    expect(read).toEqual(expect.arrayContaining(sample.match(/\w+(?==)/g)));
  }
});
