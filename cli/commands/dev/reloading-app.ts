import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import { type App, createApp } from "../../../index.js";
import { IN_MEMORY } from "../../../runtime/db/driver.js";
import type { Environment } from "../../../runtime/setting-values.js";
import { readSettings } from "../../../runtime/settings.js";
import { formatError } from "../../common/format-error.js";
import type { ServedApp } from "../serve/run.js";
import { fingerprintSources } from "./fingerprint.js";
import { trackAppModules } from "./module-cache.js";

const POLL_MS = 150;

/** One version of the app, which closes only after its last request. */
class AppVersion {
  private readonly requests = new Set<Promise<Response>>();

  constructor(readonly app: App) {}

  readonly fetch: App["fetch"] = (request, connection) => {
    const answer = this.app.fetch(request, connection);
    this.requests.add(answer);
    return answer.finally(() => this.requests.delete(answer));
  };

  async closeWhenIdle(): Promise<void> {
    await Promise.allSettled(this.requests);
    await this.app.close().catch((error: unknown) => console.error(formatError(error)));
  }
}

/** Starts the app, and a new one whenever its files change. The old one serves until the new one has started. */
export async function startReloading(env: Environment): Promise<ServedApp> {
  const settings = readSettings(env);
  const inMemory = settings.database === IN_MEMORY;
  const options = {
    env,
    database: inMemory ? temporaryDatabase() : undefined,
    logger: pino({ level: settings.logLevel }),
  };
  const clearModuleCache = trackAppModules();
  // Taken before each load, so that an edit during the load causes another.
  let loaded = await fingerprintSources(settings);
  let current = new AppVersion(await createApp(options));
  const pendingCloses = new Set<Promise<void>>();
  let closing = false;

  async function reload(): Promise<void> {
    clearModuleCache();
    try {
      const next = new AppVersion(await createApp(options));
      const closed: Promise<void> = current.closeWhenIdle().then(() => void pendingCloses.delete(closed));
      pendingCloses.add(closed);
      current = next;
      console.log("Reloaded.");
    } catch (error) {
      console.error(`${formatError(error)}\nNot reloaded: the last good app is still serving.`);
    }
  }

  async function watch(): Promise<void> {
    let previous = loaded;
    while (!closing) {
      const latest = await fingerprintSources(settings);
      // Two polls in a row must agree, so that a burst of saves is one reload.
      if (latest !== loaded && latest === previous) {
        loaded = latest;
        await reload();
      }
      previous = latest;
      await sleep(POLL_MS);
    }
  }

  const watching = watch();
  return {
    fetch: (request, connection) => current.fetch(request, connection),
    info: { ...current.app.info, ...(inMemory && { database: "SQLite, kept until this process ends" }) },
    async close(): Promise<void> {
      closing = true;
      await watching;
      await Promise.all([...pendingCloses, current.app.close()]);
    },
  };
}

/** `:memory:` would give each version an empty database of its own. */
function temporaryDatabase(): string {
  const folder = mkdtempSync(join(tmpdir(), "pylon-keys-dev-"));
  process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
  return join(folder, "app.db");
}
