import { betterAuth } from "better-auth";
import { getMigrations } from "better-auth/db/migration";
import { admin, organization } from "better-auth/plugins";
import Sqlite from "better-sqlite3";
import pg from "pg";
import { expect, onTestFinished } from "vitest";
import { openKeys, pylonKeys } from "../../../sdk/better-auth.js";
import { SECRET } from "../../support/client.js";
import { createDatabase, onPostgres } from "../../support/database.js";
import { CHEAP } from "../../support/library.js";
import { captureLogs } from "../../support/logs.js";

export const ORIGIN = "http://127.0.0.1:3000";
export const PASSWORD = "correct horse battery";

const SCOPES = {
  "orders:read": {},
  "orders:write": { roles: ["owner", "admin"] },
  "invoices:read": { roles: ["billing"] },
  "customers:read": { roles: ["site:admin"] },
};

/** The tightest fit: the keys get the very handle, or the pool of one, that Better Auth's transactions hold. */
function connect(location) {
  const connection = onPostgres ? new pg.Pool({ connectionString: location, max: 1 }) : new Sqlite(location);
  connection.pragma?.("journal_mode = WAL");
  onTestFinished(() => (onPostgres ? connection.end() : connection.close()));
  return connection;
}

const cookieIn = (headers) =>
  headers
    .getSetCookie()
    .map((cookie) => cookie.split(";")[0])
    .filter((pair) => !pair.endsWith("="))
    .join("; ");

export const personFrom = ({ headers, response }) => ({
  id: response.user.id,
  email: response.user.email,
  headers: new Headers({ cookie: cookieIn(headers), origin: ORIGIN }),
});

/**
 * The real Better Auth with our plugin, on one database. `keysOptions(location)` changes the plugin's options, and the
 * rest go to `betterAuth`.
 */
export async function startAuth({ plugins = [organization(), admin()], keysOptions, ...more } = {}) {
  const database = await createDatabase();
  const connection = connect(database.location);
  const clock = { aheadMs: 0 };
  const errors = [];
  const plugin = pylonKeys({
    database: connection,
    secret: SECRET,
    jobs: false,
    logger: captureLogs().logger,
    now: () => Date.now() + clock.aheadMs,
    config: { ...CHEAP, custom_scopes: SCOPES },
    ...keysOptions?.(database.location),
  });
  const password = { hash: async (text) => text, verify: async ({ hash, password }) => hash === password };
  const options = {
    baseURL: ORIGIN,
    secret: SECRET,
    database: connection,
    telemetry: { enabled: false },
    logger: { level: "error", log: (_level, message) => errors.push(message) },
    emailAndPassword: { enabled: true, password },
    plugins: [...plugins, plugin],
    ...more,
  };
  await (await getMigrations(options)).runMigrations();
  const auth = betterAuth(options);
  const keys = await openKeys(auth);
  onTestFinished(() => keys.close());

  let people = 0;
  const signUp = async (name = `Person ${++people}`) => {
    const body = { name, email: `${name.replace(" ", "")}@example.com`, password: PASSWORD };
    return personFrom(await auth.api.signUpEmail({ body, returnHeaders: true }));
  };

  const join = (person, orgId, role = "member") =>
    auth.api.addMember({ body: { userId: person.id, organizationId: orgId, role } });

  async function found(person, name = `Org ${++people}`) {
    const body = { name, slug: name.replace(" ", "-") };
    return (await auth.api.createOrganization({ headers: person.headers, body })).id;
  }

  /** An organization with an owner, and one more person in it. */
  async function team(role = "member") {
    const [owner, member] = [await signUp(), await signUp()];
    const orgId = await found(owner);
    return { owner, member, orgId, memberId: (await join(member, orgId, role)).id };
  }

  async function post(person, path, body) {
    const headers = { ...Object.fromEntries(person.headers), "content-type": "application/json" };
    const init = { method: "POST", headers, body: JSON.stringify(body) };
    return (await auth.handler(new Request(`${ORIGIN}/api/auth${path}`, init))).status;
  }

  async function siteAdmin() {
    const person = await signUp();
    await (await auth.$context).internalAdapter.updateUser(person.id, { role: "admin" });
    return person;
  }

  const mint = (person, orgId, fields) =>
    keys.create({ userId: person?.id, orgId, name: "CI", scopes: Object.keys(SCOPES), ...fields });
  const mintService = (orgId) => mint(undefined, orgId, { service: { role: "member" } });
  const codeOf = async ({ key }, scope = "orders:read") =>
    (await keys.verify(key, { scopes: [scope] })).code ?? "valid";

  async function expectEnded(...issued) {
    for (const each of issued) {
      expect(await keys.get(each.id)).toMatchObject({ status: "revoked", revokedReason: "owner_left" });
      expect(await codeOf(each)).toBe("INVALID_API_KEY");
    }
  }

  async function expectWorking(...issued) {
    for (const each of issued) expect(await codeOf(each)).toBe("valid");
  }

  const steps = { signUp, join, found, team, post, siteAdmin, mint, mintService, codeOf, expectEnded, expectWorking };
  return { auth, keys, database, clock, errors, ...steps };
}

/** Makes the database refuse every such statement on a table, until the result is called. */
export async function refuse(database, statement, table) {
  await database.script(
    onPostgres
      ? [
          "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''refused''; END'",
          `CREATE TRIGGER refuse BEFORE ${statement} ON "${table}" FOR EACH ROW EXECUTE FUNCTION refuse()`,
        ]
      : [`CREATE TRIGGER refuse BEFORE ${statement} ON "${table}" BEGIN SELECT RAISE(ABORT, 'refused'); END`],
  );
  return () => database.sql(onPostgres ? "DROP FUNCTION refuse CASCADE" : "DROP TRIGGER refuse");
}
