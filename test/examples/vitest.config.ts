import { defineConfig } from "vitest/config";

// The files end in .e2e.ts, which keeps them out of the main suite: each installs an app from the registry.
export default defineConfig({
  test: {
    root: import.meta.dirname,
    include: ["*.e2e.ts"],
    globalSetup: "pack.ts",
    maxWorkers: 2,
    testTimeout: 300_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 120_000, interval: 200 } },
  },
});
