// For run.ts, which starts Vitest on each runtime in a folder that holds the tarball.
import { fileURLToPath } from "node:url";
import usualConfig from "../../vitest.config.js";

/** The main job by each way in. Every runtime runs these, so the lists stay short. */
const ON_BOTH = [
  "runtimes/processes",
  "library/{databases,for-user}",
  "library/portal/frameworks",
  "library/server/portal-links",
  "runtime/db/durability",
  "upgrades/upgrades",
];
const FILES = {
  postgres: ON_BOTH,
  sqlite: [...ON_BOTH, "runtimes/*", "library/occupied-handle", "runtime/db/sources", "sdk/middleware/frameworks"],
};

const alias = process.versions.bun
  ? { "better-sqlite3": fileURLToPath(new URL("sqlite-on-bun.cjs", import.meta.url)) }
  : {};

const config = usualConfig({ mode: "quick" });
for (const { test } of config.test.projects) {
  Object.assign(test, { include: FILES[test.name].map((name) => `test/${name}.test.ts`), exclude: [], alias });
}

export default config;
