import { expect, onTestFinished, test, vi } from "vitest";
import { FairQueue } from "../../../runtime/fair-queue.js";
import { ok, PASSWORD, startApp } from "../../support/app.js";
import { createGate, mutation } from "../../support/functions.js";
import { login } from "./support.js";

const FLOOD = 20;

test("a stolen session is ended ahead of the mutations that it has put in line", async () => {
  const gate = createGate();
  const note = mutation(async (ctx) => {
    await ctx.db.insert("Notice", { text: "by the thief" });
    await gate.wait();
  });
  const api = await startApp({ functions: { note } });
  const user = await api.signUp();
  const thief = api.as((await ok(login(api, user.email, PASSWORD))).token);
  const lined = vi.spyOn(FairQueue.prototype, "acquire");
  onTestFinished(() => lined.mockRestore());

  const flood = Array.from({ length: FLOOD }, () => thief.post("/api/fn/note", {}));
  await vi.waitUntil(() => lined.mock.calls.length >= FLOOD, 20_000);
  const ended = user.delete("/api/auth/sessions");
  await vi.waitUntil(() => lined.mock.calls.some(([turn]) => turn?.isUrgent), 20_000);
  gate.open();
  await Promise.all([ok(ended), ...flood]);
  expect((await api.database.sql('SELECT id FROM "Notice"')).length).toBeLessThan(FLOOD);
});
