import { join } from "node:path";
import { Ajv2020 } from "ajv/dist/2020.js";
import { createJiti } from "jiti";
import openapiTS, { astToString } from "openapi-typescript";
import { expect, test } from "vitest";
import { ok, startApp, startTeam } from "../../support/app.js";
import { onPostgres } from "../../support/database.js";
import { mutation, query } from "../../support/functions.js";
import { apiKeys, entity, manifest } from "../../support/manifest.js";
import { createConsumer, TYPE_CHECK_TIMEOUT_MS, typeErrors } from "../../support/type-check.js";

const functions = {
  greet: query((_ctx, { name }) => `Hello, ${name}`, {
    name: { type: "string" },
    times: { type: "int", optional: true },
    tone: { type: "union", optional: true, variants: ["warm", "dry"].map((value) => ({ type: "literal", value })) },
  }),
  wipe: { ...mutation(() => null), auth: "admin" },
  settleLedger: { ...mutation(() => null), internal: true },
};

const documentOf = (api) => ok(api.get("/api/openapi.json"));
const operationsOf = ({ paths }) => Object.values(paths).flatMap(Object.values);

/** Gives the ways in which an answer differs from what the document says of it. */
function createChecker(document) {
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  const { paths, components } = document;
  return (method, path, status, body) => {
    const { responses } = paths[path][method.toLowerCase()];
    const response = status < 400 ? responses[status] : components.responses.Error;
    ajv.validate({ ...response.content["application/json"].schema, components }, body);
    return ajv.errors ?? [];
  };
}

const PROGRAM = `
import createClient, { type Middleware } from "openapi-fetch";
import type { components, paths } from "./api.js";

export async function run(fetch: (request: Request) => Promise<Response>, watcher: Middleware) {
  function as(token?: string) {
    const headers = token ? { Authorization: "Bearer " + token } : {};
    const client = createClient<paths>({ baseUrl: "http://127.0.0.1:4321", fetch, headers });
    client.use(watcher);
    return client;
  }
  const account = { email: "owner@example.com", password: "correct horse battery" };
  const owner = as((await as().POST("/api/auth/password/register", { body: account })).data!.token);
  const orgId = (await owner.POST("/api/auth/orgs", { body: { name: "Acme" } })).data!.id;
  await owner.POST("/api/auth/select-org", { body: { orgId } });
  await owner.POST("/api/entities/Project", { body: { orgId, title: "Website" } });
  const body = { name: "CI", scopes: ["entity:Project:read", "fn:greet"], rateLimit: { limit: 9, windowSeconds: 60 } };
  const issued: components["schemas"]["IssuedKey"] = (await owner.POST("/api/keys", { body })).data!;
  const params = { path: { id: issued.id } };
  const job = as(issued.key);

  const page = await job.GET("/api/entities/Project", { params: { query: { limit: 5 } } });
  const titles: string[] = page.data!.data.map((project) => project.title);
  const greeting = (await job.POST("/api/fn/greet", { body: { name: "CI", tone: "dry" } })).data;
  const write = await job.POST("/api/entities/Project", { body: { orgId, title: "More" } });
  await job.GET("/api/auth/me");
  await owner.GET("/api/keys");
  await owner.GET("/api/keys/{id}/usage", { params });
  await owner.POST("/api/keys/{id}/explain", { params, body: { scope: "fn:greet" } });
  await owner.DELETE("/api/keys/{id}", { params });
  await owner.GET("/api/keys/{id}/events", { params });
  const late = await job.GET("/api/entities/Project/cursor");
  return { titles, greeting, write: write.error?.error.code, late: late.error?.error.code };
}

export function mistakes(client: ReturnType<typeof createClient<paths>>, user: components["schemas"]["UserRow"]) {
  // @ts-expect-error: a title is text.
  client.POST("/api/entities/Project", { body: { title: 1 } });
  // @ts-expect-error: a key needs a name.
  client.POST("/api/keys", { body: { scopes: [] } });
  // @ts-expect-error: there is no such tone.
  client.POST("/api/fn/greet", { body: { name: "CI", tone: "loud" } });
  // @ts-expect-error: it is internal.
  client.POST("/api/fn/settleLedger", {});
  // @ts-expect-error: it is never sent.
  user.passwordHash;
}
`;

test(
  "a generated client compiles and does the main job, and each answer is as documented",
  async () => {
    const api = await startApp({ functions });
    const document = await documentOf(api);
    const folder = createConsumer({ "api.d.ts": astToString(await openapiTS(document)), "program.ts": PROGRAM });
    // The types are the same on both databases.
    if (!onPostgres) expect(await typeErrors(folder)).toBe("");

    const check = createChecker(document);
    const faults = [];
    async function onResponse({ request, schemaPath, response }) {
      faults.push(check(request.method, schemaPath, response.status, await response.clone().json()));
    }
    const { run } = await createJiti(folder, { fsCache: false }).import(join(folder, "program.ts"));
    expect(await run((request) => api.app.fetch(request, { ip: "127.0.0.1" }), { onResponse })).toEqual({
      titles: ["Website"],
      greeting: "Hello, CI",
      write: "INSUFFICIENT_SCOPE",
      late: "INVALID_API_KEY",
    });
    expect(faults).toEqual(Array(15).fill([]));
  },
  TYPE_CHECK_TIMEOUT_MS,
);

test("the rows of every entity, the built-in ones too, are as documented", async () => {
  const sample = entity("Sample", { count: "int", share: "float?", done: "bool", at: "datetime" });
  const { api, owner, join: addMember } = await startTeam({ manifest: manifest({ entities: [sample] }) });
  await Promise.all([api.mintKey(owner), addMember("viewer"), ok(api.post("/api/auth/guest"))]);
  await api.seed("Sample", { count: 1, done: true, at: "2031-01-01" });
  const check = createChecker(await documentOf(api));
  for (const name of api.app.info.entities) {
    const path = `/api/entities/${name}`;
    expect(check("GET", path, 200, await ok(api.admin.get(path))), name).toEqual([]);
  }
  expect(check("GET", "/api/entities/Sample/{id}", 200, { id: "only" })).not.toEqual([]);
});

test("every route is there, under an id of its own, and every reference resolves", async () => {
  const api = await startApp({ functions });
  const document = await documentOf(api);
  for (const { method, path } of api.app.routes.filter((route) => !route.path.includes("*"))) {
    const written = path
      .replace(":entity", "Note")
      .replace("fn/:name", "fn/greet")
      .replace(/:(\w+)/g, "{$1}");
    expect(document.paths[written], written).toHaveProperty(method === "ALL" ? "get" : method.toLowerCase());
  }
  const ids = operationsOf(document).map(({ operationId }) => operationId);
  expect(new Set(ids).size).toBe(ids.length);
  expect(document.paths["/api/keys/{id}/rotate"].post.operationId).toBe("postKeysByIdRotate");
  expect(document.components.schemas.KeyList.items.$ref).toBe("#/components/schemas/KeyRecord");
  for (const [, path] of JSON.stringify(document).matchAll(/"\$ref":"#\/([^"]+)"/g)) {
    expect(document).toHaveProperty(path.split("/"));
  }
  for (const schema of Object.values(document.components.schemas)) {
    expect(new Ajv2020().validateSchema(schema)).toBe(true);
  }
}, 60_000);

test("it shows no hash field and no internal function", async () => {
  const { text } = await (await startApp({ functions })).get("/api/openapi.json");
  expect(text).toContain("keyPrefix");
  expect(text).not.toMatch(/passwordHash|keyHash|keyLookup|keySeal|tokenHash|settleLedger/i);
});

test("security follows who may call", async () => {
  const plugins = [apiKeys({ header_names: ["X-Token"] })];
  const { paths, components } = await documentOf(await startApp({ functions, manifest: manifest({ plugins }) }));
  expect(paths["/health"].get.security).toEqual([]);
  expect(paths["/metrics"].get.security).toEqual([{ adminToken: [] }]);
  expect(paths["/api/fn/wipe"].post.security).toEqual([{ adminToken: [] }]);
  expect(paths["/api/keys"].post.security).toEqual([{ session: [] }, { adminToken: [] }]);
  expect(paths["/api/entities/Note/{id}"].delete.security).toContainEqual({ apiKey: ["entity:Note:delete"] });
  const schemesOf = (path) => paths[path].post.security.map((requirement) => Object.keys(requirement).join());
  const keyed = ["apiKey", "apiKeyHeader", "apiKeyHeader2"];
  expect(["rotate", "authorize", "verify"].map((name) => schemesOf(`/api/keys/${name}`))).toEqual([
    keyed,
    keyed,
    [...keyed, "adminToken"],
  ]);
  expect(components.securitySchemes.apiKeyHeader2).toMatchObject({ in: "header", name: "x-token" });
});

test("an app without keys documents none, and an entity cannot take a built-in schema's name", async () => {
  const entities = [entity("Row", { text: "string" })];
  const { paths, components } = await documentOf(
    await startApp({ manifest: manifest({ entities, plugins: [{ name: "organizations" }] }) }),
  );
  expect(paths).not.toHaveProperty(["/api/keys"]);
  expect(Object.keys(components.securitySchemes)).toEqual(["session", "adminToken"]);
  expect(components.schemas.RowPage2.properties.data.items.$ref).toBe("#/components/schemas/RowRow");
});
