import type { Params, Route } from "../http/route.js";

/** A route as the document shows it. */
export interface Endpoint extends Omit<Route, "handle"> {
  tag?: string;
  /** Parameters of the route that this endpoint's path has filled in. */
  params?: Params;
}

export function objectSchema(properties: [string, unknown][], required: string[]): Record<string, unknown> {
  return { type: "object", additionalProperties: false, required, properties: Object.fromEntries(properties) };
}
