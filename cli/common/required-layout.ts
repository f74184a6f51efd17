import { existsSync } from "node:fs";
import { ALIASES, BUILT_IN_PLUGINS } from "../../library/create-app.js";
import { libraryLayout } from "../../library/layout.js";
import { isServerDatabase, serverLayout } from "../../library/server/layout.js";
import type { Layout } from "../../runtime/db/layout.js";
import type { Catalog } from "../../runtime/db/structure/catalog.js";
import { planHost } from "../../runtime/plan.js";
import { invalidSetting } from "../../runtime/setting-values.js";
import type { Settings } from "../../runtime/settings.js";
import type { LocationFlags } from "./flags.js";
import { readLibraryConfig } from "./library-mode.js";

/** With --library it depends on the database, to which the keys-only server adds tables. */
export type LayoutFor = (catalog: Catalog) => Layout;

/** The tables, indexes and triggers that the app, library or server named by the flags needs in its database. */
export async function requiredLayout(
  flags: LocationFlags & { server?: boolean },
  { manifestPath }: Settings,
): Promise<LayoutFor> {
  const config = await readLibraryConfig(flags);
  if (flags.library)
    return (catalog) => (flags.server || isServerDatabase(catalog) ? serverLayout(config) : libraryLayout(config));
  if (!existsSync(manifestPath)) {
    throw invalidSetting(
      `There is no manifest at ${manifestPath}. Name it with --manifest, or for createKeys or serve --library add --library.`,
    );
  }
  const { layout } = await planHost({ manifest: manifestPath, plugins: BUILT_IN_PLUGINS, aliases: ALIASES });
  return () => layout;
}
