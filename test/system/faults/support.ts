import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, vi } from "vitest";
import { standing } from "../../support/fleet.js";
import { startProcess } from "../../support/process.js";

const IS_LONG = process.env.FAULTS === "long";
const MOST_TURNS_PER_CALLER = 20_000;

export const AWAY = "503 DATABASE_UNAVAILABLE";
export const LIVE = "owner";
export const DEAD = "401 INVALID_API_KEY";
export const TIMEOUT_MS = IS_LONG ? 900_000 : 120_000;

/** A count for `npm test`, and one for `npm run faults`. */
export const times = (short, long) => (IS_LONG ? long : short);

export function report(name, figures) {
  if (IS_LONG) console.log(`${name}: ${JSON.stringify(figures)}`);
}

export const until = (isMet) => vi.waitUntil(isMet, { timeout: 40_000, interval: 5 });

/** A real server with an organization's owner, a key that works and one that is revoked. Both have been used. */
export async function startWithKeys(options) {
  const server = await startProcess(options);
  const owner = await server.seedUser();
  const orgId = await server.createOrg(owner);
  const [live, revoked] = [await server.mintKey(owner), await server.mintKey(owner)];
  for (const { key } of [live, revoked]) expect(await standing(server, key)).toBe(LIVE);
  await owner.delete(`/api/keys/${revoked.id}`);
  return { server, owner, orgId, live, revoked };
}

/** Repeats each function, side by side, until the returned `stop` is called. That throws if any of them did. */
export function keepCalling(callers, pauseMs = 1) {
  let isStopped = false;
  const ended = Promise.allSettled(
    callers.map(async (call) => {
      for (let turn = 0; !isStopped && turn < MOST_TURNS_PER_CALLER; turn++) {
        await call();
        await sleep(pauseMs);
      }
    }),
  );
  onTestFinished(() => {
    isStopped = true;
  });
  return async function stop() {
    isStopped = true;
    for (const { status, reason } of await ended) if (status === "rejected") throw reason;
  };
}
