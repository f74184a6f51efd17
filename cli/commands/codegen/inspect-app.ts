import type { AppOptions } from "../../../index.js";
import type { Model } from "../../../runtime/entities/model.js";
import { dryRun } from "../../common/dry-run.js";

export interface AppSummary {
  model: Model;
  scopes: string[];
  warnings: string[];
}

export function inspectApp(options: Pick<AppOptions, "manifest" | "functions" | "env">): Promise<AppSummary> {
  return dryRun(options, async (app, { model }) => {
    const grantable = app.info.plugins.includes("api_keys") ? await app.keys.scopes() : [];
    return { model, scopes: grantable.map(({ scope }) => scope), warnings: app.info.warnings };
  });
}
