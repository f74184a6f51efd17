import { schemas as auth } from "../../schema/generated/auth.js";
import { schemas as common } from "../../schema/generated/host.js";
import { schemas as oauth } from "../../schema/generated/oauth.js";
import { schemas as organizations } from "../../schema/generated/organizations.js";
import type { Schema } from "../../schema/schema.js";
import { publicPathOf } from "../http/public-path.js";
import { METHODS, type Route } from "../http/route.js";
import type { Host, PluginParts } from "../plugin.js";
import { findProblem } from "../validation.js";
import { Components, unusedName } from "./components.js";
import type { Endpoint } from "./endpoint.js";
import { entityEndpoints } from "./entities.js";
import { functionEndpoints } from "./functions.js";
import { HOST_SCHEMES, securityOf } from "./security.js";

const ENTITY_PATH = "/api/entities/:entity";
const FUNCTION_PATH = "/api/fn/:name";
/** With the pattern or the question mark that the router allows after the name. */
const PATH_PARAMETER = /:(\w+)(?:\{[^/]*\})?\??/g;
const FAILURE = { $ref: "#/components/responses/Error" };

/** A server with no manifest has no entities, functions or sessions to describe. */
export interface DescribedApp extends Partial<Pick<Host, "model" | "functions" | "sessions">> {
  manifest: Pick<Host["manifest"], "name" | "version">;
  settings: Pick<Host["settings"], "publicUrl">;
}

function listEndpoints(
  { model, functions = new Map() }: DescribedApp,
  routes: readonly Route[],
  components: Components,
): Endpoint[] {
  const forEntities = routes.filter(({ path }) => path.startsWith(ENTITY_PATH));
  const forFunctions = routes.filter(({ path }) => path === FUNCTION_PATH);
  // OpenAPI has no way to write a wildcard.
  const fixed = routes.filter(
    (route) => ![...forEntities, ...forFunctions].includes(route) && !route.path.includes("*"),
  );
  return [
    ...fixed.flatMap((route) => (route.method === "ALL" ? METHODS.map((method) => ({ ...route, method })) : route)),
    ...[...(model?.entities.values() ?? [])].flatMap((entity) => entityEndpoints(entity, forEntities, components)),
    ...forFunctions.flatMap((route) => functionEndpoints(functions, route, components)),
  ];
}

/** `POST /api/keys/:id/rotate` gives `postKeysByIdRotate`. It depends on no other route, so it stays as the app grows. */
function operationName({ method, path }: Endpoint): string {
  const words = path
    .replace(/^\/api\//, "")
    .replace(PATH_PARAMETER, "by/$1")
    .split(/[^A-Za-z0-9]+/);
  return method.toLowerCase() + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}

function asJson(schema: Schema, components: Components): object {
  return { "application/json": { schema: components.refer(schema) } };
}

function queryParameters(query: Schema | undefined, components: Components): object[] {
  const required = (query?.required ?? []) as string[];
  return Object.entries((query?.properties ?? {}) as Record<string, Schema>).map(([name, schema]) => ({
    name,
    in: "query",
    required: required.includes(name),
    description: schema.description,
    schema: components.refer(schema),
  }));
}

function successOf({ status = 200, response }: Endpoint, components: Components): object {
  if (status >= 300) return { [status]: { description: "A redirect." } };
  const content = response ? asJson(response, components) : { "*/*": { schema: {} } };
  return { [status]: { description: "Success.", content: status === 204 ? undefined : content } };
}

function describeOperation(endpoint: Endpoint, components: Components, delegated: string[]): object {
  const { path, summary, body, query, tag = /^\/api\/(\w+)(\/|$)/.exec(path)?.[1] ?? "server" } = endpoint;
  const pathParams = [...path.matchAll(PATH_PARAMETER)].map(([, name]) => name as string);
  return {
    summary,
    tags: [tag],
    security: securityOf(endpoint, pathParams, delegated),
    parameters: [
      ...pathParams.map((name) => ({ name, in: "path", required: true, schema: { type: "string" } })),
      ...queryParameters(query, components),
    ],
    // The server reads an absent body as {}.
    requestBody: body && { required: findProblem(body, {}) !== undefined, content: asJson(body, components) },
    responses: { ...successOf(endpoint, components), "4XX": FAILURE, "5XX": FAILURE },
  };
}

/** OpenAPI 3.1 for the routes, from the schemas that validate them. */
export function buildDocument(host: DescribedApp, routes: readonly Route[], plugins: readonly PluginParts[]): object {
  const components = new Components();
  for (const shared of [common, auth, oauth, organizations]) components.addShared(shared);
  for (const { openApi } of plugins) components.addShared(openApi?.schemas ?? {});
  const delegated = Object.fromEntries(
    plugins.flatMap(({ openApi }) => Object.entries(openApi?.securitySchemes ?? {})),
  );

  const paths: Record<string, Record<string, object>> = {};
  const operationIds = new Set<string>();
  for (const endpoint of listEndpoints(host, routes, components)) {
    const path = endpoint.path.replace(PATH_PARAMETER, "{$1}");
    paths[path] ??= {};
    // As in the router, the first route for a method and path is the one that counts.
    paths[path][endpoint.method.toLowerCase()] ??= {
      operationId: unusedName(operationName(endpoint), operationIds),
      ...describeOperation(endpoint, components, Object.keys(delegated)),
    };
  }
  const prefix = publicPathOf(host.settings);
  const failure = { description: "A refusal or a failure.", content: asJson(common.ErrorBody, components) };
  return {
    openapi: "3.1.0",
    info: { title: host.manifest.name ?? "app", version: host.manifest.version ?? "0.0.0" },
    // Without this, a reader resolves the paths against the root.
    servers: prefix ? [{ url: host.settings.publicUrl }] : undefined,
    paths,
    components: {
      schemas: components.used,
      responses: { Error: failure },
      securitySchemes: { ...delegated, ...HOST_SCHEMES, ...(!host.sessions && { session: undefined }) },
    },
  };
}
