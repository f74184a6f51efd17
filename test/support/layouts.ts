import { ALIASES, BUILT_IN_PLUGINS } from "../../library/create-app.js";
import { libraryLayout } from "../../library/layout.js";
import { planHost } from "../../runtime/plan.js";

/** A layout's functions each make SQL from one piece of SQL. */
const asText = (layout) => JSON.stringify(layout, (_, value) => (typeof value === "function" ? value("?") : value));

/**
 * For `createDatabase`: the same text for apps that have the same tables and triggers. There is none for a manifest
 * that is a file, or is refused.
 */
export async function layoutOfApp({ manifest, plugins = [] }) {
  if (typeof manifest !== "object") return undefined;
  try {
    return asText((await planHost({ manifest, plugins: [...BUILT_IN_PLUGINS, ...plugins], aliases: ALIASES })).layout);
  } catch {
    return undefined;
  }
}

/** The same for `createKeys`. */
export const layoutOfLibrary = (config) => asText(libraryLayout(config));

/** SQL that leaves only what a migration recorded. Its second pass removes what triggers wrote during the first. */
export function emptying(tables, prefix = "") {
  const notOfMigration =
    "WHERE id <> 'records_tables' AND NOT (id = 'format_version' AND value = '1') AND id NOT LIKE 'table:%'";
  const pass = tables.map((name) => `DELETE FROM ${prefix}"${name}" ${name === "pylon_meta" ? notOfMigration : ""};`);
  return pass.join("").repeat(2);
}
