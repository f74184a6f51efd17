import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { type App, type AppOptions, createApp, type Manifest, type Verification } from "pylon-api-keys";

export const SCOPES = ["entity:Project:read"];
export const ROLE = "editor";
const VERIFY_OPTIONS = { scopes: SCOPES };

/** Only making a key pays this cost. The rows that could hide a run behind it count the runs. */
export const LOW_COST = { argon2: { memory_kib: 8, iterations: 1 } };

export const QUOTA = 1e9;
/** Gives each key a quota and a rate limit that no run reaches. */
export const WITH_LIMITS = {
  ...LOW_COST,
  default_remaining: QUOTA,
  default_rate_limit: { limit: QUOTA, windowSeconds: 60 },
};

/** All that a process needs to open an app. */
export interface Deployment {
  database: string;
  manifest: Manifest;
  env: { PYLON_SECRET: string; PYLON_ADMIN_TOKEN: string; PYLON_LOG_LEVEL: string };
}

export interface Credential {
  id: string;
  key: string;
}

export function describeDeployment(database: string, config: Record<string, unknown>): Deployment {
  const secret = (): string => randomBytes(32).toString("hex");
  const fields = [
    { name: "orgId", type: "id(Org)" },
    { name: "title", type: "string" },
  ];
  return {
    database,
    env: { PYLON_SECRET: secret(), PYLON_ADMIN_TOKEN: secret(), PYLON_LOG_LEVEL: "warn" },
    manifest: {
      name: "bench",
      entities: [{ name: "Project", fields }],
      policies: [
        { match: "Project", read: "data.orgId == auth.tenantId && auth.hasAnyRole('owner', 'editor')", write: "false" },
      ],
      plugins: [{ name: "api_keys", config }],
      auth: { org: { roles: ["editor"] } },
    },
  };
}

export function openApp(deployment: Deployment, functions: AppOptions["functions"] = {}): Promise<App> {
  return createApp({ ...deployment, functions });
}

export function acceptedId(result: Verification): string {
  if (!result.valid) assert.fail(`A good key was refused with ${result.code}.`);
  if (result.auth.orgRole !== ROLE) assert.fail("A key resolved to the wrong role.");
  return result.key.id;
}

export async function expectValid(app: App, { id, key }: Credential): Promise<void> {
  if (acceptedId(await app.keys.verify(key, VERIFY_OPTIONS)) !== id) assert.fail("A key resolved to another.");
}

export async function expectInvalid(app: App, key: string): Promise<void> {
  const result = await app.keys.verify(key, VERIFY_OPTIONS);
  if (result.valid || result.code !== "INVALID_API_KEY") assert.fail("A bad key was not refused as INVALID_API_KEY.");
}

/** Calls a route in this process, and throws unless it succeeds. */
export async function request<Reply>(
  app: App,
  token: string,
  method: string,
  path: string,
  body?: object,
): Promise<Reply> {
  const init = { method, headers: { authorization: `Bearer ${token}` }, body: body && JSON.stringify(body) };
  const response = await app.fetch(new Request(`http://localhost${path}`, init));
  if (!response.ok) assert.fail(`${method} ${path} gave ${response.status}: ${await response.text()}`);
  return (await response.json()) as Reply;
}
