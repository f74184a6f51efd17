import assert from "node:assert/strict";
import type { App, IssuedKey } from "pylon-api-keys";
import { countArgon2Runs } from "./argon2-runs.js";
import { mixed, type Operation } from "./measure.js";
import { type Deployment, expectValid, openApp, request, SCOPES } from "./product.js";

const KEYS_PER_OWNER = 10;

/** A running app whose keys belong to editors, each in an organization of their own. */
export interface Fixture {
  app: App;
  deployment: Deployment;
  keys: IssuedKey[];
  /** Verifies the next of `keys`. */
  verify: Operation;
  /** Makes one more key, which is not among `keys`. */
  createKey(): Promise<IssuedKey>;
}

export async function createFixture(deployment: Deployment, keyCount: number): Promise<Fixture> {
  const app = await openApp(deployment);
  const insert = async (entity: string, row: object): Promise<string> =>
    (await request<{ id: string }>(app, deployment.env.PYLON_ADMIN_TOKEN, "POST", `/api/entities/${entity}`, row)).id;

  const owners: { userId: string; orgId: string }[] = [];
  const createdAt = new Date().toISOString();
  while (owners.length * KEYS_PER_OWNER < keyCount) {
    const name = `owner${owners.length}`;
    const userId = await insert("User", { email: `${name}@example.com`, displayName: name, createdAt });
    const orgId = await insert("Org", { name, createdBy: userId, createdAt });
    await insert("OrgMember", { orgId, userId, role: "editor", joinedAt: createdAt });
    owners.push({ userId, orgId });
  }

  const nextOwner = mixed(owners);
  const createKey = (): Promise<IssuedKey> => app.keys.create({ ...nextOwner(), name: "bench", scopes: SCOPES });
  const argon2Runs = countArgon2Runs();
  const keys: IssuedKey[] = [];
  while (keys.length < keyCount) keys.push(await createKey());
  assert.ok(
    argon2Runs() >= keyCount,
    "The counter misses the product's Argon2id runs, so a count of 0 would be empty.",
  );

  for (const key of keys) await expectValid(app, key);
  const nextKey = mixed(keys);
  return { app, deployment, keys, createKey, verify: () => expectValid(app, nextKey()) };
}
