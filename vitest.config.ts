import { defineConfig } from "vitest/config";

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
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
};

export default defineConfig(({ mode }) => {
  const include = mode === "slow" ? SLOW : ["test/**/*.test.ts"];
  const exclude = mode === "quick" ? SLOW : [];
  return {
    test: {
      // The default leaves a core idle, which on a small machine is half of it.
      maxWorkers: "100%",
      projects: [
        { test: { ...shared, name: "sqlite", include, exclude } },
        {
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
