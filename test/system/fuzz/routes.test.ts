import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY, ok, PASSWORD, startApp } from "../../support/app.js";
import { mutation } from "../../support/functions.js";
import { startMailbox } from "../../support/mailbox.js";
import { entity, manifest, open } from "../../support/manifest.js";
import { answered, change, fuzz, mutate, TIMEOUT_MS } from "./support.js";

const ROW = { name: "a", group: "g", count: 1, weight: 0.5, done: true, at: "2031-05-01" };
const Thing = entity(
  "Thing",
  { name: "string?!", group: "string?", count: "int?", weight: "float?", done: "bool?", at: "datetime?" },
  [{ name: "by_group", fields: ["group", "count"] }],
);
const functions = { add: mutation((ctx, { row }) => ctx.db.insert("Thing", row), { row: { type: "any" } }) };
const ROUND = 150;

/** Fresh callers and rows, since the requests before may have revoked or deleted the last ones. */
async function createWorld(api) {
  // Sign-ups and invites are throttled, for up to a day.
  api.clock.advance(DAY);
  const [user, member] = [await api.signUp(), await api.signUp()];
  const orgId = await api.createOrg(user);
  await api.addMember(user, orgId, member);
  const invite = await ok(user.post(`/api/auth/orgs/${orgId}/invites`, { email: "new@example.com", role: "member" }));
  const [key, target] = [await api.mintKey(user), await api.mintKey(user)];
  const words = {
    ...{ orgId, userId: user.id, user_id: member.id, keyId: target.id, ids: target.id, key: "pylon_x", role: "editor" },
    ...{ email: user.email, password: PASSWORD, currentPassword: PASSWORD, newPassword: PASSWORD, ip: "192.0.2.1" },
    ...{ scope: "entity:Thing:read", scopes: "entity:Thing:read", allowedIps: "192.0.2.0/24", token: invite.token },
    ...{ origin: "https://example.com", allowedOrigins: "https://example.com", entity: "Thing", invite_id: invite.id },
    ...Object.fromEntries(["expiresAt", "since", "until", "createdBefore"].map((name) => [name, "2031-05-01"])),
  };
  const ids = { auth: orgId, keys: target.id, entities: await api.seed("Thing", {}) };
  return { callers: { user, admin: api.admin, key }, words, ids };
}

/** A value that fits the schema. The bits of `optional` choose among its optional properties. */
function example(schema, name, context) {
  const { document, words, optional } = context;
  if (schema.$ref) return example(document.components.schemas[schema.$ref.split("/").at(-1)], name, context);
  const choices = schema.anyOf ?? schema.oneOf;
  if (choices && !schema.properties) return example(choices[0], name, context);
  if (schema.enum) return schema.enum[optional % schema.enum.length];
  const [type] = [schema.type].flat();
  if (type === "string") return words[name] ?? "word";
  if (type === "integer" || type === "number") return Math.max(schema.minimum ?? 1, 1);
  if (type === "boolean") return true;
  if (type === "array") return [example(schema.items ?? {}, name, context)];
  const chosen = Object.entries(schema.properties ?? {}).filter(
    ([key], index) => schema.required?.includes(key) || (optional >> index) & 1,
  );
  return Object.fromEntries(chosen.map(([key, inner]) => [key, example(inner, key, context)]));
}

function validRequest({ method, path }, document, { words, ids }, optional) {
  const context = { document, words, optional };
  const operation = document.paths[path.replace(/:(\w+)/g, "{$1}")]?.[method.toLowerCase()];
  const request = {};
  for (const [, name] of path.matchAll(/:(\w+)/g)) {
    request.params = { ...request.params, [name]: { ...words, id: ids[path.split("/")[2]], name: "add" }[name] ?? "x" };
  }
  const parameters = operation?.parameters?.filter((parameter) => parameter.in === "query") ?? [];
  const properties = Object.fromEntries(parameters.map(({ name, schema }) => [name, schema]));
  if (parameters.length > 0) request.query = example({ properties }, "", context);
  const schema = operation?.requestBody?.content["application/json"]?.schema;
  if (schema) request.body = example(schema, "", context);
  const row = { ...ROW, name: `n${optional}` };
  if (path.startsWith("/api/entities/")) {
    if (method === "GET") request.query = path.endsWith("cursor") ? { after: "a", limit: 2 } : { offset: 1, limit: 2 };
    else if (method !== "DELETE") request.body = row;
  }
  if (path === "/api/fn/:name") request.body = { row };
  if (path === "/api/keys/authorize") request.query = { scope: words.scope, cost: 1 };
  return request;
}

const encode = (value) =>
  encodeURIComponent((typeof value === "string" ? value : JSON.stringify(value)).toWellFormed());

function send(caller, { method, path }, { params, query, body }, ip) {
  const search = Object.entries(query ?? {}).map(([name, value]) => `${encode(name)}=${encode(value)}`);
  const url = `${path.replace(/:(\w+)/g, (_, name) => encode(params?.[name] ?? "x"))}?${search.join("&")}`;
  return caller.request(method === "ALL" ? "GET" : method, url, body, { ip });
}

test.each(["user", "admin", "key"])(
  "no route fails on changed input from: %s",
  { timeout: TIMEOUT_MS },
  async (who) => {
    const { env } = await startMailbox();
    const api = await startApp({
      env,
      manifest: manifest({ entities: [Thing], policies: [open("Thing")] }),
      functions,
    });
    const document = await ok(api.get("/api/openapi.json"));
    let world = await createWorld(api);
    // A route comes up as often as it has parts to change. One that hashes a password is slow, and comes up once.
    const routes = api.app.routes.flatMap((route) => {
      const parts = JSON.stringify(validRequest(route, document, world, -1)).split('":').length;
      return Array(route.path.includes("password") ? 1 : parts).fill(route);
    });
    expect(new Set(routes).size).toBeGreaterThan(60);
    const sparseBits = fc.tuple(fc.nat(), fc.nat()).map(([a, b]) => a & b);
    let sent = 0;
    await fuzz(`routes as ${who}`, 450, fc.tuple(sparseBits, change), async ([optional, edit]) => {
      if (++sent % ROUND === 0) {
        world = await createWorld(api);
      }
      const route = routes[(sent * 7919) % routes.length];
      const valid = validRequest(route, document, world, optional);
      const parts = Object.keys(valid);
      const part = parts[edit.at % 4 === 0 ? 0 : parts.length - 1];
      const request = part ? { ...valid, [part]: mutate(valid[part], { ...edit, at: edit.at >> 2 }) } : valid;
      const pending = send(world.callers[who], route, request, `10.0.${(sent >> 8) % 256}.${sent % 256}`);
      const accepted = await answered(api, pending).catch((error) => {
        // A route that needs an OAuth provider says that it has none.
        if (error.message.startsWith("501")) return false;
        throw new Error(`${route.method} ${route.path}: ${error.message}`);
      });
      if ((await pending).status === 401 && (await world.callers[who].get("/api/auth/me")).status === 401) {
        world = await createWorld(api);
      }
      return accepted;
    });
  },
);
