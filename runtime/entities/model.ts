import type { Entity } from "./entity.js";
import type { Tenancy } from "./tenancy.js";

/** An app's entities, and how their rows belong to organizations. */
export interface Model {
  entities: Map<string, Entity>;
  user: Entity;
  tenancy: Tenancy;
}
