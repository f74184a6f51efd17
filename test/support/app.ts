import { onTestFinished } from "vitest";
import { createApp } from "../../index.js";
import { createActors } from "./actors.js";
import { ADMIN_TOKEN, SECRET } from "./client.js";
import { createDatabase } from "./database.js";
import { layoutOfApp } from "./layouts.js";
import { captureLogs } from "./logs.js";
import { manifest } from "./manifest.js";

export { ADMIN_TOKEN, ok, outcome, PASSWORD, SECRET } from "./client.js";

export const ORIGIN = "http://127.0.0.1:4321";
export const START = "2031-03-04T05:06:07.000Z";
export const SECOND = 1000;
export const DAY = 86_400 * SECOND;

/** A clock that stands still until it is moved. */
function createClock() {
  let nowMs = Date.parse(START);
  return {
    now: () => nowMs,
    iso: (offsetMs = 0) => new Date(nowMs + offsetMs).toISOString(),
    advance(ms) {
      nowMs += ms;
    },
  };
}

/**
 * Starts an app in this process, and closes it when the test ends. The options are those of `createApp`, except that
 * `database` comes from `createDatabase` and `env` adds to an admin token and a secret (`undefined` unsets one).
 * No background worker runs unless `jobs` is true: call `app.runJobs()`.
 * The result is an anonymous client with the steps of `createActors`, and `app`, `database`, `clock`, `logs` (JSON
 * lines) and `restart`.
 */
export async function startApp({ database: given, ...options } = {}) {
  const clock = createClock();
  const { logs, logger } = captureLogs();
  let settings = { manifest: manifest(), functions: {}, jobs: false, now: clock.now, logger, ...options };
  const database = given ?? (await createDatabase(await layoutOfApp(settings)));
  let app;

  async function start() {
    const env = { PYLON_ADMIN_TOKEN: ADMIN_TOKEN, PYLON_SECRET: SECRET, ...settings.env };
    app = await createApp({ ...settings, env, database: database.location });
  }

  async function stop() {
    const running = app;
    app = undefined;
    await running?.close();
  }

  /** Starts again on the same database, with some options replaced. Existing clients reach the new app. */
  async function restart(changes = {}) {
    await stop();
    settings = { ...settings, ...changes };
    await start();
  }

  onTestFinished(stop);
  await start();
  if (!given) await database.markMigrated();

  return {
    ...createActors((request, ip = "127.0.0.1") => app.fetch(request, { ip }), ORIGIN),
    get app() {
      return app;
    },
    database,
    clock,
    logs,
    restart,
  };
}

/** An app with one organization: `{ api, owner, orgId, join }`, where `join(role)` signs up a new member. */
export async function startTeam(options) {
  const api = await startApp(options);
  const owner = await api.signUp("owner");
  const orgId = await api.createOrg(owner);
  const join = async (role) => api.addMember(owner, orgId, await api.signUp(), role);
  return { api, owner, orgId, join };
}
