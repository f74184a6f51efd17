import { betterAuth } from "better-auth";
import { drizzleAdapter } from "better-auth/adapters/drizzle";
import { getAuthTables } from "better-auth/db";
import { getMigrations } from "better-auth/db/migration";
import { organization } from "better-auth/plugins";
import Sqlite from "better-sqlite3";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { integer, sqliteTable, text } from "drizzle-orm/sqlite-core";
import { expect, onTestFinished, test } from "vitest";
import { openKeys, pylonKeys } from "../../../sdk/better-auth.js";
import { SECRET } from "../../support/client.js";
import { onPostgres } from "../../support/database.js";
import { CHEAP } from "../../support/library.js";
import { captureLogs } from "../../support/logs.js";
import { ORIGIN, PASSWORD, personFrom } from "./support.js";

const MODES = { date: "timestamp_ms", boolean: "boolean" };

/** Better Auth's tables, exported under plural names. */
function pluralSchema(options) {
  const column = ([name, { type }]) => [name, MODES[type] ? integer({ mode: MODES[type] }) : text()];
  const table = ([model, { fields }]) => [
    `${model}s`,
    sqliteTable(model, { id: text().primaryKey(), ...Object.fromEntries(Object.entries(fields).map(column)) }),
  ];
  return Object.fromEntries(Object.entries(getAuthTables(options)).map(table));
}

// This adapter has no transactions on SQLite, which is the case that the other files lack.
test.skipIf(onPostgres)("through the Drizzle adapter, keys follow a role and end with the organization", async () => {
  const client = new Sqlite(":memory:");
  onTestFinished(() => client.close());
  const options = {
    baseURL: ORIGIN,
    secret: SECRET,
    telemetry: { enabled: false },
    emailAndPassword: { enabled: true },
    plugins: [organization(), pylonKeys({ database: client, config: CHEAP, logger: captureLogs().logger })],
  };
  await (await getMigrations({ ...options, database: client })).runMigrations();
  const schema = pluralSchema(options);
  const database = drizzleAdapter(drizzle({ client }), { provider: "sqlite", schema, usePlural: true });
  const auth = betterAuth({ ...options, database });
  const keys = await openKeys(auth);
  onTestFinished(() => keys.close());

  const body = { name: "Ada", email: "ada@example.com", password: PASSWORD };
  const { id: userId, headers } = personFrom(await auth.api.signUpEmail({ body, returnHeaders: true }));
  const { id: orgId } = await auth.api.createOrganization({ headers, body: { name: "Acme", slug: "acme" } });
  const { id, key } = await keys.forUser({ userId, orgId }).create({ name: "CI", scopes: ["orders:read"] });
  expect((await keys.verify(key)).auth).toMatchObject({ orgRole: "owner" });

  await auth.api.deleteOrganization({ headers, body: { organizationId: orgId } });
  expect(await keys.get(id)).toMatchObject({ revokedReason: "owner_left" });
});
