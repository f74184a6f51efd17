import { type Route, route } from "../http/route.js";
import type { PluginParts } from "../plugin.js";
import type { DescribedApp } from "./document.js";

/** `listRoutes` is called at the first request, when the table is complete. */
export function openApiRoute(
  host: DescribedApp,
  plugins: readonly PluginParts[],
  listRoutes: () => readonly Route[],
): Route {
  let text: Promise<string> | undefined;
  return route({
    method: "GET",
    path: "/api/openapi.json",
    summary: "This API, as an OpenAPI 3.1 document",
    access: "open",
    response: { type: "object", additionalProperties: true },
    async handle() {
      text ??= import("./document.js").then(({ buildDocument }) =>
        JSON.stringify(buildDocument(host, listRoutes(), plugins)),
      );
      return new Response(await text, { headers: { "Content-Type": "application/json" } });
    },
  });
}
