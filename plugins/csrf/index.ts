import { originsProblem, type Plugin, type PluginParts, pathPatternProblem } from "../../runtime/plugin-kit.js";
import { type CsrfConfig, schemas } from "../../schema/generated/plugins.js";

/** Configures the host's origin check, which is on with or without this plugin. */
export const csrf: Plugin<CsrfConfig> = {
  name: "csrf",
  configSchema: schemas.CsrfConfig,
  checkConfig: ({ trusted_origins = [], exempt_paths = [] }) =>
    originsProblem("trusted_origins", trusted_origins) ??
    exempt_paths.map((pattern) => pathPatternProblem("exempt_paths", pattern)).find(Boolean),

  start({ origins }, { trusted_origins = [], exempt_paths = [] }): PluginParts {
    for (const origin of trusted_origins) origins.trust(origin);
    for (const pattern of exempt_paths) origins.exempt(pattern);
    return {};
  },
};
