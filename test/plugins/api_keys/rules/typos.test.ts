import { expect, onTestFinished, test } from "vitest";
import { createKeys } from "../../../../index.js";
import { requireKey } from "../../../../sdk/middleware/hono.js";
import { SECRET, startApp } from "../../../support/app.js";
import { mutation } from "../../../support/functions.js";
import { captureLogs, warningsIn } from "../../../support/logs.js";
import { apiKeys, manifest } from "../../../support/manifest.js";

const GUARD = { roles: ["admin"] };
const naming = (...names) => expect.stringMatching(new RegExp(names.map((name) => `"${name}"`).join(".*"), "s"));

async function openStore(options) {
  const { logs, logger } = captureLogs();
  const keys = await createKeys({ database: ":memory:", secret: SECRET, jobs: false, logger, ...options });
  onTestFinished(() => keys.close());
  return { keys, warnings: () => warningsIn(logs) };
}

test("createKeys names both spellings of a scope whose guard misses it", async () => {
  const typos = ["order:write", "Orders:Write", "orders.write", "write:orders", "orders:wirte", "orders:wrote"];
  const custom_scopes = Object.fromEntries(typos.map((name) => [name, GUARD]));
  const { warnings } = await openStore({ scopes: ["orders:read", "orders:write"], config: { custom_scopes } });
  expect(warnings()).toEqual(typos.map((name) => naming(name, "orders:write")));
});

test("scopes that are merely alike get no warning", async () => {
  const pairs = [
    ["orders:read", "orders:write"],
    ["roles:write", "rules:write"],
    ["posts:write", "hosts:write"],
    ["logs:read", "blogs:read"],
    ["export:v1", "export:v2"],
    ["billing", "billing:admin"],
  ];
  const custom_scopes = {
    ...Object.fromEntries(pairs.map(([, guarded]) => [guarded, GUARD])),
    "user:read": { description: "See yourself" },
    "users:read": { description: "See everyone", ...GUARD },
    "refunds:write": GUARD,
  };
  const { keys, warnings } = await openStore({ scopes: pairs.flat(), config: { custom_scopes } });
  requireKey(keys, { scopes: ["orders:read@7", "refunds:write"] });
  expect(warnings()).toEqual([]);
});

test("where any string is a scope, the other spelling is named once, when it is first used", async () => {
  const custom_scopes = { "order:write": GUARD, "invoice:pay": { roles: ["Admin"] } };
  const { keys, warnings } = await openStore({ config: { custom_scopes } });
  for (const scope of ["orders:read", "order:write", "orders:write", "orders:write"]) {
    await keys.create({ userId: "ada", name: "ci", scopes: [scope] });
  }
  requireKey(keys, { scopes: ["invoices:pay", "anything"] });
  expect(warnings()).toEqual([
    naming("Admin", "admin"),
    naming("order:write", "orders:write"),
    naming("invoice:pay", "invoices:pay"),
  ]);
});

test("the host's start names each misspelt scope, role, route and setting, and nothing else", async () => {
  const limits = ["/api/fn/sendMial", "/api/entities/project/*", "/api/auth"];
  const honest = ["/api/fn/sendMail", "/api/entities/Project/:id", "/api/keys/key_1/rotate", "/api/auth/*", "/*"];
  const declared = manifest({
    plugins: [
      apiKeys({
        create_roles: ["owners", "support"],
        custom_scopes: { "orders:write": {}, "order:write": { roles: ["Editor", "staff"] } },
      }),
      ...[...limits, ...honest].map((route) => ({ name: "rate_limit", config: { route } })),
    ],
  });
  const allow = "!auth.hasRole('memeber') && auth.orgRole != 'Owner' && auth.hasScope('orders:wirte')";
  declared.policies = [...declared.policies, { action: "sendMail", allow: `${allow} || auth.hasRole('staff')` }];
  const api = await startApp({
    manifest: declared,
    env: { PYLON_TRUST_PROXY_HOP: "1", PYLON_THEME: "dark" },
    functions: { sendMail: mutation(() => null) },
  });
  const expected = [
    naming("memeber", "member"),
    naming("Owner", "owner"),
    naming("order:write", "orders:write"),
    naming("owners", "owner"),
    naming("Editor", "editor"),
    naming("orders:wirte", "orders:write"),
    naming(limits[0], "sendMail"),
    naming("/api/entities/project/\\*", "Project"),
    naming(limits[2], "/\\*"),
    naming("PYLON_TRUST_PROXY_HOP", "PYLON_TRUST_PROXY_HOPS"),
  ];
  const quoting = (warnings) => warnings.filter((warning) => /spell|Did you mean|rate_limit/.test(warning));
  expect(quoting(api.app.info.warnings)).toEqual(expected);
  requireKey(api.app.keys, { scopes: ["entity:Project:read", "entity:Projects:read"] });
  expect(quoting(warningsIn(api.logs))).toEqual([...expected, naming("entity:Projects:read", "entity:Project:read")]);
});
