import { expect } from "vitest";
import { answerOf } from "../checks.js";
import { DENIED, isWriter } from "../rules.js";
import { selfRotate } from "../self-rotation.js";
import { onKey } from "../steps.js";

const SCOPE = "fn:deploy";

/** The policy comes last, so a request that it denies has spent. */
function decide(model, key, cost) {
  const refusal = model.admit(key, SCOPE, cost);
  if (refusal) return refusal;
  return isWriter(model.identityOf(key))
    ? { reason: "allowed", answers: ["ok"] }
    : { reason: "policy", answers: [DENIED] };
}

/** By the function's route, or with a `cost`, by `keys.verify`. */
async function send(system, key, instance, cost) {
  if (cost === undefined) {
    const { status, body, headers } = await system.clientOf(key, instance).post("/api/fn/deploy");
    return { answer: status === 200 ? "ok" : `${status} ${body.error.code}`, headers };
  }
  const result = await system.instances[instance].app.keys.verify(system.secrets.get(key).key, {
    scopes: [SCOPE],
    cost,
  });
  return { answer: answerOf(result), headers: new Headers(result.headers) };
}

function expectHeaders(headers, { quota, rate }, retryAfterSeconds = null) {
  const read = (name) => (headers.has(name) ? Number(headers.get(name)) : null);
  const actual = [read("X-Api-Key-Remaining"), read("RateLimit-Remaining"), read("Retry-After")];
  expect(actual, "the quota and rate limit that are left, and the wait").toEqual([quota, rate, retryAfterSeconds]);
}

const request = onKey(async ({ world: { system, tally }, model, key, instance, cost }) => {
  const { reason, answers, retryAfterSeconds } = decide(model, key, cost);
  const { answer, headers } = await send(system, key, instance, cost);
  expect(answers, `a request of key ${model.keys.indexOf(key)}: ${reason}`).toContain(answer);
  if (!model.refusal(key, SCOPE)) expectHeaders(headers, key.meter.left(model.nowMs), retryAfterSeconds);
  if (!key.meter.hasLimits()) return undefined;

  const place = key.isRotated ? "key in grace" : key.predecessors.length > 0 ? "successor" : "first key";
  tally.check(`limited ${place}: ${reason}`, `${cost > 1 ? "costly " : ""}request: ${reason}`);
  if (reason === "allowed" && key.lastReason) tally.meet(`allowed after: ${key.lastReason}`);
  key.lastReason = reason;
  return reason === "allowed" ? "accepted" : "refused";
});

/** Requests all at once, spread over both instances and every working key of the line. Only their order is open. */
const burst = onKey(async ({ world: { system, tally }, model, key, size }) => {
  const line = model.keys.filter((each) => each.meter === key.meter && !model.refusal(each, SCOPE));
  if (line.length === 0) return undefined;
  const senders = Array.from({ length: size }, (_, index) => line[Math.floor(index / 2) % line.length]);
  const expected = senders.map((sender) => decide(model, sender));
  const actual = await Promise.all(senders.map((sender, index) => send(system, sender, index % 2)));
  expect(actual.map(({ answer }) => answer).sort(), "a burst").toEqual(
    expected.map(({ answers }) => answers[0]).sort(),
  );
  const isCutShort = expected[0].reason === "allowed" && line.length > 1;
  tally.check(...(isCutShort ? [`burst over a line: ${expected.at(-1).reason}`] : []));
  return "accepted";
});

const setLimits = onKey(({ model, key, actor, limits, patch }) => {
  // The docs leave open whether sending a refill again starts its interval afresh.
  if (limits.refill && key.meter.refill) return undefined;
  const isAccepted = model.mayEdit(actor, key);
  if (isAccepted) key.meter.set(limits, model.nowMs);
  return patch(isAccepted, limits);
});

export const STEPS = { request, burst, setLimits, selfRotate };
