import { expect } from "vitest";
import { createDatabase } from "./database.js";
import { createGate } from "./functions.js";
import { startProcess } from "./process.js";

const CALLERS_PER_SERVER = 3;
const REQUESTS_BEFORE = 2;
const REQUESTS_AFTER = 3;
const MOST_REQUESTS_PER_CALLER = 2000;

/** Starts several servers at the same moment on one database. The other options are those of `startProcess`. */
export async function startFleet({ size = 2, database: given, ...options } = {}) {
  const database = given ?? (await createDatabase());
  return Promise.all(Array.from({ length: size }, () => startProcess({ ...options, database })));
}

/** What a server takes a credential's holder for: their role in the organization, or else the refusal. */
export async function standing(server, token) {
  const { status, body } = await server.as(token).get("/api/auth/me");
  return status === 200 ? body.orgRole : `${status} ${body?.error?.code}`;
}

/**
 * Makes a change while every server is busy with the key. Gives the distinct standings of the requests that ended
 * `before` it began, and of those that began `after` it returned. Requests that overlap it may see either state.
 */
export async function changeUnderTraffic(servers, key, change) {
  const seen = { before: new Set(), during: new Set(), after: new Set() };
  let phase = "before";

  async function call(server, warm) {
    let sentAfter = 0;
    for (let sent = 1; sentAfter < REQUESTS_AFTER; sent++) {
      expect(sent, "the change did not return").toBeLessThan(MOST_REQUESTS_PER_CALLER);
      const began = phase;
      const answer = await standing(server, key);
      seen[began === phase ? began : "during"].add(answer);
      if (began === "after") sentAfter++;
      if (sent === REQUESTS_BEFORE) warm.open();
    }
  }

  async function changeOnceWarm(gates) {
    await Promise.all(gates.map((gate) => gate.wait()));
    phase = "during";
    try {
      await change();
    } finally {
      phase = "after";
    }
  }

  const callers = servers.flatMap((server) => Array(CALLERS_PER_SERVER).fill(server));
  const gates = callers.map(createGate);
  await Promise.all([changeOnceWarm(gates), ...callers.map((server, index) => call(server, gates[index]))]);
  for (const answer of seen.during) expect([...seen.before, ...seen.after]).toContain(answer);
  return { before: [...seen.before], after: [...seen.after] };
}
