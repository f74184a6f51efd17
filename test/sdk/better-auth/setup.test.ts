import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { betterAuth } from "better-auth";
import { memoryAdapter } from "better-auth/adapters/memory";
import { organization } from "better-auth/plugins";
import { describe, expect, onTestFinished, test } from "vitest";
import { openKeys, portalUsers, pylonKeys } from "../../../sdk/better-auth.js";
import { SECRET } from "../../support/client.js";
import { onPostgres } from "../../support/database.js";
import { createFolder } from "../../support/folder.js";
import { CHEAP } from "../../support/library.js";
import { ORIGIN } from "./support.js";

const authWith = (plugins, more) =>
  betterAuth({
    baseURL: ORIGIN,
    secret: SECRET,
    telemetry: { enabled: false },
    database: memoryAdapter({ user: [], session: [], account: [], organization: [], member: [], invitation: [] }),
    plugins,
    ...more,
  });

// Better Auth's tables are in memory here.
describe.skipIf(onPostgres)("setting up", () => {
  test("nothing opens until the keys are asked for, a failed open is not kept, and a good one is shared", async () => {
    const folder = createFolder({ blocked: "a file, where a folder is needed" });
    const database = join(folder, "blocked", "keys.db");
    const auth = authWith([pylonKeys({ database })]);
    await expect(openKeys(auth)).rejects.toThrow();
    rmSync(join(folder, "blocked"));
    await auth.api.getSession({ headers: new Headers() });
    expect(existsSync(database)).toBe(false);

    const [keys, again] = await Promise.all([openKeys(auth), openKeys(auth)]);
    onTestFinished(() => keys.close());
    expect(again).toBe(keys);
    expect(existsSync(database)).toBe(true);
  });

  test("it works through another adapter, with the keys in a database of their own", async () => {
    const auth = authWith([pylonKeys({ database: ":memory:", config: CHEAP }), organization()]);
    const { internalAdapter, adapter } = await auth.$context;
    const { id: userId } = await internalAdapter.createUser({ name: "Ada", email: "ada@example.com" });
    const { id: orgId } = await auth.api.createOrganization({ body: { name: "Acme", slug: "acme", userId } });
    const keys = await openKeys(auth);
    onTestFinished(() => keys.close());
    const { key, id } = await keys.forUser({ userId, orgId }).create({ name: "CI", scopes: ["orders:read"] });
    expect((await keys.verify(key)).auth).toMatchObject({ userId, tenantId: orgId, orgRole: "owner" });

    await adapter.deleteMany({ model: "member", where: [{ field: "userId", value: userId }] });
    expect(await keys.get(id)).toMatchObject({ revokedReason: "owner_left" });
  });

  test("a mistake gets an error that names it", async () => {
    const database = ":memory:";
    expect(() => pylonKeys()).toThrow("pylonKeys needs options");
    expect(() => pylonKeys({ database, owner: () => null })).toThrow('no option "owner"');
    expect(() => portalUsers({})).toThrow("portalUsers needs what betterAuth() returns");
    await expect(openKeys()).rejects.toThrow("openKeys needs what betterAuth() returns");
    await expect(openKeys(authWith([]))).rejects.toThrow("Add pylonKeys({ database })");
    await expect(openKeys(authWith([pylonKeys({})]))).rejects.toThrow('needs a "database"');
    await expect(openKeys(authWith([pylonKeys({ database, scope: [] })]))).rejects.toThrow('Did you mean "scopes"?');
    await expect(openKeys(authWith([pylonKeys({ database }), pylonKeys({ database })]))).rejects.toThrow("only once");
    const stateless = authWith([pylonKeys({ database })], { database: undefined });
    await expect(openKeys(stateless)).rejects.toThrow('"database" in betterAuth()');
  });
});
