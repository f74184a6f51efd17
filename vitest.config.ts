import { defineConfig } from "vitest/config";

/** These run once: they open no database of the harness's making. */
const WITHOUT_DATABASE = [
  "cli-serve",
  "manifest",
  "docs",
  "upgrades/public-surface",
  "policy-language",
  "settings",
].map((name) => `test/${name}.test.ts`);

const shared = {
  include: ["test/**/*.test.ts"],
  testTimeout: 90_000,
  hookTimeout: 60_000,
  // Loading the product takes longer than most files' tests, so a worker loads it once. Tests must undo global changes.
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
};

export default defineConfig({
  test: {
    // The default leaves a core idle, which on a small machine is half of it.
    maxWorkers: "100%",
    projects: [
      { test: { ...shared, name: "sqlite" } },
      {
        test: {
          ...shared,
          name: "postgres",
          exclude: [...WITHOUT_DATABASE, "test/dashboard/**"],
          globalSetup: "test/support/postgres-server.ts",
        },
      },
    ],
  },
});
