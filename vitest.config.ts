import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { builtProduct } from "./test/support/built-product.js";
import { findMemoryFolder } from "./test/support/memory-folder.js";

// The tests make and sync thousands of database files.
const memoryFolder = findMemoryFolder();
if (memoryFolder) process.env.TMPDIR ??= memoryFolder;

/** These run once: they open no database of the harness's making. */
const WITHOUT_DATABASE = [
  "cli/serve",
  "runtime/manifest/manifest",
  "docs/pages",
  "system/package",
  "upgrades/public-surface",
  "runtime/policy/language",
  "runtime/settings",
].map((name) => `test/${name}.test.ts`);

/** These start many programs or a browser, or wait out timeouts, so `npm run test:slow` has them, and `npm test` stays short. */
const SLOW = [
  "system/package",
  "docs/shell-samples",
  "cli/*",
  "plugins/api_keys/dashboard/*",
  "system/orms/*",
  "system/faults/*",
  "runtime/jobs/processes",
  "runtime/db/durability",
  "runtime/db/timeouts",
  "runtime/db/outage",
  "runtime/db/start",
].map((name) => `test/${name}.test.ts`);

const shared = {
  testTimeout: 90_000,
  hookTimeout: 60_000,
  // Loading the product takes longer than most files' tests, so a worker loads it once. Tests must undo global changes.
  isolate: false,
  server: { deps: { external: [/\/dist\//] } },
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
};

export default defineConfig(({ mode }) => {
  const include = mode === "slow" ? SLOW : ["test/**/*.test.ts"];
  const exclude = mode === "quick" ? SLOW : [];
  // Node loads and runs the build faster than Vite does the source. Only commands that build first may ask for it.
  const plugins = mode === "test" ? [] : [builtProduct(import.meta.dirname)];
  return {
    test: {
      // Many tests wait for Postgres, a program or a timeout, so a worker for each core would leave cores idle.
      maxWorkers: availableParallelism() + 2,
      reporters: "minimal",
      projects: [
        { plugins, test: { ...shared, name: "sqlite", include, exclude } },
        {
          plugins,
          test: {
            ...shared,
            name: "postgres",
            include,
            exclude: [...exclude, ...WITHOUT_DATABASE, "test/plugins/api_keys/dashboard/**"],
            globalSetup: "test/support/postgres-server.ts",
          },
        },
      ],
    },
  };
});
