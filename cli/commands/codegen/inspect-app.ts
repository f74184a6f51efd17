import type { AppOptions } from "../../../index.js";
import type { Model } from "../../../runtime/entities/model.js";
import { rehearse } from "../../shared/dry-run.js";

export interface AppFacts {
  model: Model;
  scopes: string[];
  warnings: string[];
}

export function inspectApp(options: Pick<AppOptions, "manifest" | "functions" | "env">): Promise<AppFacts> {
  return rehearse(options, async (app, { model }) => {
    const grantable = app.info.plugins.includes("api_keys") ? await app.keys.scopes() : [];
    return { model, scopes: grantable.map(({ scope }) => scope), warnings: app.info.warnings };
  });
}
