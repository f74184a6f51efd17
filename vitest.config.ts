import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";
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
  "system/{package,package-types}",
  "upgrades/public-surface",
  "runtime/policy/language",
  "runtime/settings",
  "runtime/off-heap",
].map((name) => `test/${name}.test.ts`);

/** These start many programs or a browser, or wait out timeouts, so `npm run test:slow` has them. */
const SLOW = [
  "cli/*",
  "docs/{getting-started,shell-samples}",
  "plugins/api_keys/dashboard/*",
  "runtime/db/{durability,outage,start,timeouts}",
  "runtime/jobs/processes",
  "sdk/better-auth/*",
  "system/{faults,orms}/*",
  "system/{lambda,package,package-types}",
].map((name) => `test/${name}.test.ts`);

/** The run would wait for one of these alone if it began last. */
const LONG = /test\/system\/|-samples|timeouts|outage|revocation|agreement|consumer/;

/** Until it has timed a run, Vitest takes a file's size for its duration. */
class LongFilesFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => (LONG.test(moduleId) ? 0 : 1);
    // A worker serves one project, so each project's files stay together.
    return (await super.sort(files)).sort((a, b) => a.project.name.localeCompare(b.project.name) || rank(a) - rank(b));
  }
}

const shared = {
  setupFiles: "test/support/stdout.ts",
  testTimeout: 90_000,
  hookTimeout: 60_000,
  // Loading the product takes longer than most files' tests, so a worker loads it once. Tests must undo global changes.
  isolate: false,
  restoreMocks: true,
  unstubEnvs: true,
  unstubGlobals: true,
  server: { deps: { external: [/\/dist\//] } },
};

export default defineConfig(({ mode }) => {
  // Node loads the build far faster than Vite does the source. Only a command that builds first may ask for it.
  const plugins = ["quick", "slow"].includes(mode) ? [builtProduct(import.meta.dirname)] : [];
  const include = mode === "slow" ? SLOW : ["test/**/*.test.ts"];
  // `npm run test:runtimes` has that folder.
  const exclude = ["test/runtimes/**", ...(mode === "quick" ? SLOW : [])];
  return {
    test: {
      // Many tests wait for Postgres, a program or a timeout, so a worker for each core would leave cores idle.
      maxWorkers: availableParallelism() + 1,
      sequence: { sequencer: LongFilesFirst },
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
