import { expect, test } from "vitest";
import { HOUR, startAudited } from "../../../support/activity.js";
import { DAY, ok, outcome } from "../../../support/app.js";
import { query } from "../../../support/functions.js";
import { entity } from "../../../support/manifest.js";

test("usage counts requests over time and by scope, and names the scopes never used", async () => {
  const custom_scopes = { "reports:read": {}, "export:csv": {}, "export:pdf": {} };
  const sections = {
    entities: [entity("Report", { text: "string" })],
    policies: [{ match: "Report", read: "auth.hasScope('reports:read')" }],
  };
  const functions = { csv: query((ctx) => ctx.auth.hasScope("export:csv")) };
  const { api, owner, join } = await startAudited({ custom_scopes }, { sections, functions });
  const unused = ["export:pdf", "entity:Note:*"];
  const scopes = ["entity:Report:read", "fn:*", "reports:read", "export:csv", ...unused];
  const key = await api.mintKey(owner, scopes, { remaining: 10 });
  for (const _ of [1, 2]) await ok(key.get("/api/entities/Report"));
  api.clock.advance(DAY);
  await ok(key.post("/api/fn/csv", {}, { ip: "203.0.113.5" }));
  const usedAt = api.clock.iso();
  api.clock.advance(HOUR);
  for (const name of ["Project", "Nonsense"]) await key.get(`/api/entities/${name}`, { ip: "203.0.113.6" });
  await api.restart();

  const path = `/api/keys/${key.id}/usage`;
  const { byScope, ...usage } = await ok(owner.get(`${path}?days=3`));
  expect(usage).toEqual({
    total: 5,
    allowed: 3,
    denied: 2,
    remaining: 7,
    refillsAt: null,
    lastUsedAt: usedAt,
    lastIp: "203.0.113.5",
    series: [
      { start: "2031-03-03T00:00:00.000Z", allowed: 0, denied: 0 },
      { start: "2031-03-04T00:00:00.000Z", allowed: 2, denied: 0 },
      { start: "2031-03-05T00:00:00.000Z", allowed: 1, denied: 2 },
    ],
    unusedScopes: unused,
  });
  expect(Object.fromEntries(byScope.map(({ scope, allowed, denied }) => [scope, [allowed, denied]]))).toEqual({
    "entity:Report:read": [2, 0],
    "reports:read": [2, 0],
    "fn:csv": [1, 0],
    "export:csv": [1, 0],
    "entity:Project:read": [0, 1],
  });
  const { series } = await ok(owner.get(`${path}?days=1&interval=hour`));
  expect(series).toHaveLength(24);
  expect(series.slice(-2)).toMatchObject([{ allowed: 1 }, { start: "2031-03-05T06:00:00.000Z", denied: 2 }]);
  expect(await outcome((await join("member")).get(path))).toBe("404 NOT_FOUND");
  expect(await outcome(owner.get(`${path}?days=91`))).toBe("400 VALIDATION_FAILED");
});

test("explain names the deciding check, and agrees with the real request", async () => {
  const read = "entity:Project:read";
  const sections = { policies: [{ action: "deploy", allow: "auth.hasRole('owner')" }] };
  const { api, owner, orgId, join } = await startAudited(
    { publishable_scopes: [read] },
    { sections, functions: { deploy: query(() => true) } },
  );
  const [viewer, barred] = [await join("viewer"), await join("viewer")];
  const project = await api.seed("Project", { orgId, title: "hidden title" });
  const foreign = await api.seed("Project", { orgId: await api.createOrg(await api.signUp()), title: "hidden title" });
  const note = await api.seed("Note", { ownerId: viewer.id, text: "hidden text" });
  const mint = (fields, scopes = ["*"]) => api.mintKey(owner, scopes, fields);
  const [plain, revoked, weak, orphan] = [
    await mint(),
    await mint(),
    await api.mintKey(viewer),
    await api.mintKey(barred),
  ];
  const [expired, idle] = [await mint({ expiresAt: api.clock.iso(HOUR) }), await mint({ idleTimeoutSeconds: 60 })];
  const fenced = await mint({ allowedIps: ["203.0.113.0/24"] });
  const browser = await mint({ type: "publishable", allowedOrigins: ["https://shop.example"] }, [read]);
  const oneRow = await mint({}, [`${read}@${project}`]);
  const [throttled, metered] = [
    await mint({ rateLimit: { limit: 1, windowSeconds: 60 } }),
    await mint({ remaining: 1 }),
  ];
  await ok(owner.delete(`/api/keys/${revoked.id}`));
  await api.database.sql('UPDATE "User" SET "disabledAt" = ? WHERE id = ?', [api.clock.iso(), barred.id]);
  api.clock.advance(HOUR);

  function request(key, { scope, rowId, ip, origin }) {
    const [kind, name, verb] = scope.split(":");
    const options = { ip, headers: origin ? { origin } : {} };
    if (kind === "fn") return key.post(`/api/fn/${name}`);
    const method = { read: "GET", write: rowId ? "PATCH" : "POST", delete: "DELETE" }[verb];
    const body = verb === "write" ? { orgId, title: "hidden title" } : undefined;
    return key.request(method, `/api/entities/${name}/${rowId ?? ""}`, body, options);
  }
  for (const [decidedBy, key, question] of [
    ["status", revoked],
    ["expiry", expired],
    ["idle", idle],
    ["enabled", await mint({ enabled: false })],
    ["owner", orphan],
    ["address", fenced, { ip: "198.51.100.1" }],
    [null, fenced, { ip: "::ffff:203.0.113.9" }],
    ["origin", browser, { origin: "https://other.example" }],
    [null, browser, { origin: "https://shop.example" }],
    ["scope", await mint({}, [])],
    ["scope", oneRow, { rowId: foreign }],
    [null, oneRow, { rowId: project }],
    [null, oneRow],
    [null, throttled],
    ["rate_limit", throttled],
    [null, metered],
    ["quota", metered],
    ["row", plain, { rowId: "missing" }],
    ["organization", plain, { rowId: foreign }],
    ["policy", plain, { scope: "entity:Note:read", rowId: note }],
    ["policy", weak, { scope: "entity:Project:write" }],
    ["policy", weak, { scope: "entity:Project:write", rowId: project }],
    ["policy", weak, { scope: "fn:deploy" }],
    [null, plain, { scope: "fn:deploy" }],
    [null, plain, { scope: "entity:Project:write" }],
    [null, plain, { scope: "entity:Project:delete", rowId: project }],
  ]) {
    const asked = { scope: read, ...question };
    const { body, text } = await owner.post(`/api/keys/${key.id}/explain`, asked);
    const real = await request(key, asked);
    expect(body, JSON.stringify(asked)).toMatchObject({ allowed: decidedBy === null, decidedBy });
    expect(body.steps.at(-1).code, text).toBe(real.body.error?.code);
    expect(text).not.toContain("hidden");
  }

  const fresh = await mint({ remaining: 1, allowedIps: ["203.0.113.1"] });
  const explain = (who, scope = read) => who.post(`/api/keys/${fresh.id}/explain`, { scope });
  const { steps } = await ok(explain(owner));
  expect(steps.find(({ check }) => check === "address").passed).toBeNull();
  expect(steps.at(-1).detail).toContain("data.orgId == auth.tenantId");
  expect(await api.app.keys.usage(fresh.id)).toMatchObject({ total: 0, remaining: 1, lastUsedAt: null });
  expect(await outcome(explain(viewer))).toBe("404 NOT_FOUND");
  expect(await outcome(explain(plain))).toBe("403 API_KEY_AUTH_FORBIDDEN");
  expect(await outcome(explain(owner, "entity:Projct:read"))).toBe("400 INVALID_SCOPE");
});
