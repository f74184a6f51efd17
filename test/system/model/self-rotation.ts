import { expect } from "vitest";
import { SECOND } from "../../support/app.js";
import { expectAnswer } from "./checks.js";
import { iso, onKey } from "./steps.js";

function noteLifetime({ model, tally }, old, { expiresAtMs }) {
  if (expiresAtMs === Infinity) tally.meet("self-made key: endless");
  else if (expiresAtMs < model.nowMs + old.lifetimeMs) tally.meet("self-made key: held to the ceiling");
  else if (expiresAtMs > old.expiresAtMs) tally.meet("self-made key: fresh lifetime");
}

async function rotateOnce(world, key, instance, graceSeconds) {
  const { model, system, tally } = world;
  const wasThrottled = model.throttledUntilMs(key) > -Infinity;
  const refusal = model.rotateItself(key, graceSeconds * SECOND);
  const response = await system.clientOf(key, instance).post("/api/keys/rotate", { graceSeconds });
  expectAnswer(response, refusal);
  tally.check(`self-rotation: ${refusal?.reason ?? "allowed"}`);
  if (refusal) return undefined;

  const successor = model.keys.at(-1);
  expect(response.body, "a self-made key").toMatchObject({
    rotatedFrom: system.secrets.get(key).id,
    scopes: key.scopes,
    expiresAt: iso(successor.expiresAtMs),
    previousKeyExpiresAt: iso(key.graceEndsAtMs),
  });
  system.secrets.set(successor, { id: response.body.id, key: response.body.key });
  noteLifetime(world, key, successor);
  if (wasThrottled) tally.meet("self-rotation: allowed an hour later");
  return successor;
}

/** A key replaces itself, and then its successor does, `times` in all, on each instance in turn. */
export const selfRotate = onKey(async ({ world, key, instance, graceSeconds, times = 1 }) => {
  let newest = key;
  for (let turn = 0; newest && turn < times; turn++)
    newest = await rotateOnce(world, newest, (instance + turn) % 2, graceSeconds);
  return newest ? "accepted" : "refused";
});
