import { startApp } from "./app.js";
import { apiKeys, manifest } from "./manifest.js";

/**
 * An app with a plugin that registers `kinds`, as any plugin could. It adds `host()`, `enqueue(kind, payloads,
 * options)`, `run(advanceMs)`, which moves the clock and runs what is due, and `stored(kind)`, the rows of a kind.
 */
export async function startWithJobs(kinds = [], options = {}) {
  let host;
  const plugin = {
    name: "probe",
    start(given) {
      host = given;
      for (const kind of kinds) host.jobs.register(kind);
      return {};
    },
  };
  const api = await startApp({
    manifest: manifest({ plugins: [apiKeys(), { name: "probe" }] }),
    plugins: [plugin],
    ...options,
  });
  return Object.assign(api, {
    host: () => host,
    enqueue: (...job) => host.db.transaction((tx) => host.jobs.enqueue(tx, ...job)),
    stored: (kind) => api.database.sql("SELECT * FROM pylon_jobs WHERE kind = ? ORDER BY id", [kind]),
    run(advanceMs = 0) {
      api.clock.advance(advanceMs);
      return api.app.runJobs();
    },
  });
}
