import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { ok, outcome, startTeam } from "../support/app.js";

const MANIFEST = fileURLToPath(new URL("../../pylon.manifest.json", import.meta.url));
const EVENT = { eventId: "evt_1", type: "payment_intent.succeeded", amountCents: 4200, currency: "usd" };

async function startExample() {
  const team = await startTeam({ manifest: MANIFEST, functions: undefined, env: { PYLON_DEV_MODE: "true" } });
  const project = await ok(team.owner.post("/api/entities/Project", { orgId: team.orgId, name: "Website" }));
  return { ...team, projectId: project.id };
}

const deploy = (caller, args) => caller.post("/api/fn/deploy", args);
const pay = (caller, changes = {}) => caller.post("/api/fn/processStripeEvent", { ...EVENT, ...changes });
const rowsOf = async (caller, entity) => (await ok(caller.get(`/api/entities/${entity}`))).data;

test("a deployment records who made it, and with which key", async () => {
  const { api, owner, orgId, projectId } = await startExample();
  const key = await api.mintKey(owner, ["fn:deploy"]);
  const { deploymentId } = await ok(deploy(key, { projectId, environment: "production" }));
  expect(await rowsOf(owner, "Deployment")).toMatchObject([
    { id: deploymentId, orgId, projectId, environment: "production", deployedBy: owner.id, apiKeyId: key.id },
  ]);
});

test("an editor's * key does an editor's work, until the editor is demoted", async () => {
  const { api, owner, orgId, join, projectId } = await startExample();
  const editor = await join("editor");
  const key = await api.mintKey(editor, ["*"]);
  expect(await outcome(deploy(key, { projectId }))).toBe("200");
  expect(await outcome(deploy(key, { projectId, environment: "production" }))).toBe("403 FORBIDDEN");
  expect(await outcome(pay(key))).toBe("403 FORBIDDEN");
  expect(await outcome(key.get("/api/entities/Payment"))).toBe("403 POLICY_DENIED");
  expect(await outcome(key.delete(`/api/entities/Project/${projectId}`))).toBe("403 POLICY_DENIED");

  await ok(owner.put(`/api/auth/orgs/${orgId}/members/${editor.id}`, { role: "viewer" }));
  expect(await outcome(deploy(key, { projectId }))).toBe("403 FORBIDDEN");
  expect(await rowsOf(key, "Project")).toHaveLength(1);
});

test("nobody outside the organization deploys its project", async () => {
  const { api, projectId } = await startExample();
  const stranger = await api.signUp();
  await api.createOrg(stranger, "Rival");
  expect(await outcome(deploy(api, { projectId }))).toBe("403 POLICY_DENIED");
  expect(await outcome(deploy(stranger, { projectId }))).toBe("400 PROJECT_NOT_FOUND");
  expect(await outcome(deploy(await api.mintKey(stranger), { projectId }))).toBe("400 PROJECT_NOT_FOUND");
});

test("an event delivered ten times at once is one payment", async () => {
  const { api, owner } = await startExample();
  const key = await api.mintKey(owner, ["fn:processStripeEvent"]);
  const answers = await Promise.all(Array.from({ length: 10 }, () => ok(pay(key))));
  expect(answers.filter(({ status }) => status === "recorded")).toHaveLength(1);
  expect(new Set(answers.map(({ paymentId }) => paymentId)).size).toBe(1);
  expect(await rowsOf(owner, "Payment")).toMatchObject([{ eventId: "evt_1", amountCents: 4200 }]);
});

test("one organization cannot use up another's event id", async () => {
  const { api, owner } = await startExample();
  const stranger = await api.signUp();
  await api.createOrg(stranger, "Rival");
  await ok(pay(stranger));
  expect(await ok(pay(owner))).toMatchObject({ status: "recorded" });
});

test("other events, bad amounts and direct writes record nothing", async () => {
  const { api, owner, orgId } = await startExample();
  expect(await ok(pay(owner, { type: "customer.created" }))).toEqual({ status: "ignored" });
  expect(await outcome(pay(owner, { amountCents: -1 }))).toBe("400 INVALID_AMOUNT");
  expect(await outcome(pay(owner, { amountCents: "42" }))).toBe("400 INVALID_ARGS");
  const forged = { orgId, eventId: "evt_2", amountCents: 1, currency: "usd", createdAt: api.clock.iso() };
  expect(await outcome(owner.post("/api/entities/Payment", forged))).toBe("403 POLICY_DENIED");
  expect(await rowsOf(owner, "Payment")).toEqual([]);
});
