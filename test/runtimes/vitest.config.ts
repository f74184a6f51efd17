// For run.ts, which starts Vitest on each runtime in a folder that holds the tarball.
import { fileURLToPath } from "node:url";
import usualConfig from "../../vitest.config.js";

/** The main job by each way in. Every runtime runs these on both databases, so the list stays short. */
const FILES = [
  "runtimes/*",
  "library/{databases,occupied-handle,for-user}",
  "library/portal/frameworks",
  "runtime/db/{durability,sources}",
  "sdk/middleware/frameworks",
  "upgrades/upgrades",
].map((name) => `test/${name}.test.ts`);

const alias = process.versions.bun
  ? { "better-sqlite3": fileURLToPath(new URL("sqlite-on-bun.cjs", import.meta.url)) }
  : {};

const config = usualConfig({ mode: "quick" });
for (const { test } of config.test.projects) Object.assign(test, { include: FILES, exclude: [], alias });

export default config;
