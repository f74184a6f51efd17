import { existsSync } from "node:fs";
import { ALIASES, BUILT_IN_PLUGINS } from "../../library/create-app.js";
import { libraryLayout } from "../../library/layout.js";
import type { Layout } from "../../runtime/db/layout.js";
import { planHost } from "../../runtime/plan.js";
import { invalidSetting } from "../../runtime/setting-values.js";
import type { Settings } from "../../runtime/settings.js";
import type { LocationFlags } from "./flags.js";
import { readLibraryConfig } from "./library-mode.js";

/** The tables, indexes and triggers that the app or library named by the flags needs in its database. */
export async function requiredLayout(flags: LocationFlags, { manifestPath }: Settings): Promise<Layout> {
  const config = await readLibraryConfig(flags);
  if (flags.library) return libraryLayout(config);
  if (!existsSync(manifestPath)) {
    throw invalidSetting(
      `There is no manifest at ${manifestPath}. Name it with --manifest, or for createKeys add --library.`,
    );
  }
  return (await planHost({ manifest: manifestPath, plugins: BUILT_IN_PLUGINS, aliases: ALIASES })).layout;
}
