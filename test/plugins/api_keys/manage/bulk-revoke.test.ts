import { expect, test } from "vitest";
import { copyKey, startAudited } from "../../../support/activity.js";
import { ok } from "../../../support/app.js";

const KEYS = 3000;

test("revoking thousands of keys lets other requests through, and writes an event for each", async () => {
  const { api, owner } = await startAudited();
  const bystander = await api.mintKey(owner, ["*"], { remaining: 1_000_000 });
  await copyKey(api, await api.mintKey(owner, [], { tags: ["fleet"] }), KEYS - 1);
  let announced = 0;
  api.app.keys.on("key.revoked", () => announced++);

  let isDone = false;
  const revoking = ok(owner.post("/api/keys/revoke", { tag: "fleet", reason: "breach" })).finally(() => {
    isDone = true;
  });
  const progressSeen = new Set();
  while (!isDone) {
    await ok(bystander.post("/api/entities/Notice", { text: "still here" }));
    if (announced > 0 && announced < KEYS) progressSeen.add(announced);
    await new Promise(setImmediate);
  }

  expect(await revoking).toEqual({ revoked_count: KEYS });
  expect(progressSeen.size).toBeGreaterThan(1);
  expect(announced).toBe(KEYS);
  expect(await ok(owner.get("/api/keys"))).toMatchObject([{ id: bystander.id }]);
});
