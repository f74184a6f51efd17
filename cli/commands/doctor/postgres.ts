import type { ConnectionOptions, TLSSocket } from "node:tls";
import pg from "pg";
import { META_TABLE } from "../../../runtime/db/driver.js";
import { quote } from "../../../runtime/db/layout.js";
import { OPEN_ROLES } from "../../../runtime/db/postgres/objects.js";
import { connectionConfig } from "../../../runtime/db/postgres/url.js";
import { credentialTables } from "../../../runtime/db/structure/compare.js";
import { type Comparison, listNames } from "../../../runtime/db/structure/finding.js";
import { isLoopback } from "../../../runtime/settings.js";
import { MINUTE_MS, SECOND_MS } from "../../../runtime/time.js";
import { type CheckResult, fault, ok, problemsOrOk, warning } from "./result.js";

const TIMEOUT_MS = 8 * SECOND_MS;
const SKEW_WARNING_MS = 5 * SECOND_MS;

const TABLES = "pg_class t join pg_namespace n on n.oid = t.relnamespace and n.nspname = $1 and t.relname = any($2)";

// Built-in roles such as pg_read_all_data are left out, and their members are not.
const ROLES_WITH_ACCESS = `
  select r.rolname as name, r.rolsuper as "isSuperuser", bool_or(r.oid = t.relowner) as "isOwner",
    r.rolname = current_user as "isCurrent"
  from pg_roles r, ${TABLES}
  where r.rolname !~ '^pg_' and (has_table_privilege(r.oid, t.oid, 'delete, truncate, trigger')
    or has_any_column_privilege(r.oid, t.oid, 'select, insert, update'))
  group by r.rolname, r.rolsuper order by r.rolname`;

const TABLES_WITHOUT_ACCESS = `
  select t.relname as name, current_user as role from ${TABLES}
  where not (has_schema_privilege(n.oid, 'usage') and (
    select bool_and(has_table_privilege(t.oid, action)) from unnest(array['select', 'insert', 'update', 'delete']) action))
  order by t.relname`;

const SUBSCRIBED_TABLES = `select t.relname as name from ${TABLES} join pg_subscription_rel s on s.srrelid = t.oid`;

interface Role {
  name: string;
  isSuperuser: boolean;
  isOwner: boolean;
  isCurrent: boolean;
}

async function checkGrants(client: pg.Client, { dialect, layout, catalog }: Comparison): Promise<CheckResult[]> {
  const { schema = "" } = dialect;
  const roles = (await client.query<Role>(ROLES_WITH_ACCESS, [schema, credentialTables(layout)])).rows;
  const everyTable = [...credentialTables(layout), ...layout.tables.map(({ name }) => name)];
  const inaccessible = (await client.query<{ name: string; role: string }>(TABLES_WITHOUT_ACCESS, [schema, everyTable]))
    .rows;
  const direct = credentialTables(layout).flatMap((name) => catalog.tables.get(name)?.openTo ?? []);
  const inherited = roles.filter(
    ({ name }) => OPEN_ROLES.includes(name) && !direct.includes(name) && !direct.includes("PUBLIC"),
  );
  const label = ({ name, isSuperuser, isOwner, isCurrent }: Role): string =>
    name + (isOwner ? " (owner)" : isSuperuser ? " (superuser)" : isCurrent ? " (this role)" : "");
  const others = roles.filter(({ isSuperuser, isOwner, isCurrent }) => !isSuperuser && !isOwner && !isCurrent);
  const summary = `These roles reach the tables that hold credentials: ${roles.map(label).join(", ")}.`;
  const [role, tables] = [
    quote(inaccessible[0]?.role ?? ""),
    inaccessible.map(({ name }) => dialect.qualify(name)).join(", "),
  ];
  return [
    ...inherited.map(({ name }) =>
      fault(
        "grants",
        `${name} reaches tables that hold credentials, through another role.`,
        `Take ${name} out of that role, or revoke that role's grants.`,
      ),
    ),
    ...(inaccessible.length === 0
      ? []
      : [
          fault(
            "grants",
            `This role cannot read and write ${listNames(inaccessible.map(({ name }) => name))}.`,
            `Run as the tables' owner: grant usage on schema ${quote(schema)} to ${role}; grant select, insert, update, delete on ${tables} to ${role};`,
          ),
        ]),
    others.length === 0
      ? ok("grants", summary)
      : warning(
          "grants",
          summary,
          "A role that can write them can forge a key. Revoke the grants of any that has no need.",
        ),
  ];
}

async function checkOtherSchemas(client: pg.Client): Promise<CheckResult[]> {
  const { rows } = await client.query("select schemaname from pg_tables where tablename = $1 order by 1", [META_TABLE]);
  if (rows.length === 0) return [];
  const schemas = listNames(rows.map(({ schemaname }) => String(schemaname)));
  return [
    warning(
      "tables",
      `There are tables of ours in another schema: ${schemas}.`,
      "If those are the app's, name it with --schema.",
    ),
  ];
}

async function checkReplication(client: pg.Client, { dialect }: Comparison, tables: string[]): Promise<CheckResult[]> {
  const copied = (await client.query(SUBSCRIBED_TABLES, [dialect.schema, tables])).rows.map(({ name }) => String(name));
  return problemsOrOk("standby", "The server is a primary.", [
    copied.length > 0 &&
      fault(
        "standby",
        `${listNames(copied)} are copied from another server, so its revocations arrive late.`,
        "Point the URL at the publisher.",
      ),
  ]);
}

async function checkDurability(client: pg.Client): Promise<CheckResult[]> {
  const off = await client.query(
    "select name from pg_settings where name in ('fsync', 'synchronous_commit') and setting = 'off'",
  );
  return problemsOrOk(
    "durability",
    "A commit is on disk before it is acknowledged.",
    off.rows.map(({ name }) =>
      warning("durability", `${name} is off, so a crash can undo a revocation.`, `Set ${name} = on.`),
    ),
  );
}

function checkTls({ host, connection, ssl }: pg.Client): CheckResult {
  const { encrypted, authorized } = connection.stream as Partial<TLSSocket>;
  const fix = "Put sslmode=verify-full in the URL, with sslrootcert=system or the path of your provider's certificate.";
  // With sslmode=no-verify a good certificate is noted, and a bad one would be let through as well.
  const isRequired = (ssl as unknown as ConnectionOptions | undefined)?.rejectUnauthorized !== false;
  if (authorized && isRequired)
    return ok("TLS", "The connection is encrypted, and the server's certificate was checked.");
  if (encrypted) return warning("TLS", "The connection is encrypted, but anyone could pose as the server.", fix);
  if (host.startsWith("/") || isLoopback(host)) return ok("TLS", "The connection does not leave this machine.");
  return warning("TLS", "The connection is not encrypted.", fix);
}

async function checkClock(client: pg.Client): Promise<CheckResult> {
  const askedAtMs = Date.now();
  const { rows } = await client.query("select date_part('epoch', clock_timestamp()) * 1000 as ms");
  const skewMs = Math.max(0, askedAtMs - Number(rows[0].ms), Number(rows[0].ms) - Date.now());
  if (skewMs < SKEW_WARNING_MS) return ok("clock", "This machine's clock agrees with the server's.");
  const message = `This machine's clock and the server's are ${Math.round(skewMs / SECOND_MS)} seconds apart. Keys expire by this machine's.`;
  return (skewMs < MINUTE_MS ? warning : fault)("clock", message, "Keep both in time with NTP.");
}

/** Checks grants, replication, durability, TLS and the clock. */
export async function checkPostgres(url: string, comparison: Comparison): Promise<CheckResult[]> {
  const client = new pg.Client({
    ...connectionConfig(url),
    connectionTimeoutMillis: TIMEOUT_MS,
    query_timeout: TIMEOUT_MS,
  });
  await client.on("error", () => undefined).connect();
  try {
    return [
      ...(comparison.catalog.tables.has(META_TABLE)
        ? await checkGrants(client, comparison)
        : await checkOtherSchemas(client)),
      ...(await checkReplication(client, comparison, credentialTables(comparison.layout))),
      ...(await checkDurability(client)),
      checkTls(client),
      await checkClock(client),
    ];
  } finally {
    await client.end();
  }
}
