import { CHANGES_TABLE, type Dialect, EVERYTHING, MOST_CHANGES_READ } from "../driver.js";
import { type Lookup, lookupStatement, quote } from "../layout.js";
import type { Routine } from "../routines.js";

const NOW = `to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
const IN_SCHEMA = "(select oid from pg_namespace where nspname = current_schema())";

function trigger(purpose: string, table: string, event: string, scope: string, statements: string[]): Routine {
  return {
    purpose,
    create: (name) => [
      `create function ${quote(name)}() returns trigger language plpgsql set search_path from current
       as $$ begin ${statements.join("; ")}; return null; end $$`,
      `create trigger ${quote(name)} after ${event} on ${quote(table)} for each ${scope} execute function ${quote(name)}()`,
      // Replication and bulk loads switch ordinary triggers off.
      `alter table ${quote(table)} enable always trigger ${quote(name)}`,
    ],
  };
}

function onRemoval(purpose: string, table: string, columns: string[], statements: string[]): Routine[] {
  const changed = columns.map((column) => `OLD.${quote(column)} is distinct from NEW.${quote(column)}`).join(" or ");
  return [
    trigger(`${purpose}_delete`, table, "delete", "row", statements),
    trigger(
      `${purpose}_update`,
      table,
      `update of ${columns.map(quote).join(", ")}`,
      `row when (${changed})`,
      statements,
    ),
  ];
}

/**
 * Gives the present snapshot, and then the subjects that have committed since the snapshot `seen`. A sequence would
 * miss a transaction that commits after a later one, and a counter row would make all writers queue for it.
 */
export const changesSince: Routine = {
  purpose: "changes_since",
  keepOutdated: true,
  create: (name) => [
    `create function ${quote(name)}(seen pg_snapshot) returns text language plpgsql stable as $$
     declare present pg_snapshot := pg_current_snapshot();
     begin
       if present::text = seen::text then return null; end if;
       if seen is null or pg_snapshot_xmax(present) < pg_snapshot_xmax(seen) then
         return to_json(array[present::text, '${EVERYTHING}']);
       end if;
       return to_json(present::text || array(
         select subject from ${CHANGES_TABLE} where xid >= pg_snapshot_xmax(seen) and xid < pg_snapshot_xmax(present)
         union all
         select subject from ${CHANGES_TABLE} where xid = any(array(select pg_snapshot_xip(seen)))
         limit ${MOST_CHANGES_READ}));
     end $$`,
  ],
};

/**
 * A function keeps its plan on the server, which a prepared statement cannot behind a transaction-mode pooler. Left to
 * choose, Postgres would plan afresh for each short list, or keep a scan that it chose while the table was small.
 */
export function lookupRoutine(lookup: Lookup): Routine {
  return {
    purpose: lookup.name,
    keepOutdated: true,
    create: (name) => [
      `create function ${quote(name)}(pylon_values text[]) returns setof text language plpgsql stable
       set plan_cache_mode = force_generic_plan set enable_seqscan = off as $$
       begin
         return query select (select to_json(hit)::text from (${lookupStatement(lookup, "wanted.value")}) hit limit 1)
         from unnest(pylon_values) with ordinality as wanted (value, place) order by wanted.place;
       end $$`,
    ],
  };
}

const log = (subject: string): string => `insert into ${CHANGES_TABLE} (subject) values (${subject})`;

export const postgresDialect: Dialect = {
  name: "postgres",
  // "C" sorts by code point, as SQLite and the policy evaluator do.
  columnTypes: { text: 'text collate "C"', int: "bigint", float: "double precision", bool: "boolean" },
  systemColumns: ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"],
  listColumns: `
    select t.relname as "table", c.attname as "column", format_type(c.atttypid, null) as "type"
    from pg_class t join pg_attribute c on c.attrelid = t.oid
    where t.relnamespace = ${IN_SCHEMA} and t.relkind in ('r', 'p') and c.attnum > 0 and not c.attisdropped`,
  listIndexes: `select relname as name from pg_class where relnamespace = ${IN_SCHEMA} and relkind = 'i'`,
  listRoutines: `
    select proname as name from pg_proc p where pronamespace = ${IN_SCHEMA}
    and (prorettype <> 'trigger'::regtype or exists (select from pg_trigger where tgfoid = p.oid))`,
  dropRoutine: (name) => `drop function if exists ${quote(name)} cascade`,
  createChangeLog: [
    `create table ${CHANGES_TABLE} (xid xid8 not null default pg_current_xact_id(), subject text)`,
    `create index on ${CHANGES_TABLE} (xid)`,
    `alter table ${CHANGES_TABLE} replica identity full`,
  ],

  routines: ({ cleanups, watches, lookups }) => [
    changesSince,
    ...lookups.map(lookupRoutine),
    ...cleanups.flatMap(({ name, table, identity, statements }) => onRemoval(name, table, identity, statements(NOW))),
    ...watches.flatMap(({ name, table, subject, columns }) => [
      ...onRemoval(name, table, columns, [log(`OLD.${quote(subject)}`)]),
      trigger(`${name}_truncate`, table, "truncate", "statement", [log(`'${EVERYTHING}'`)]),
    ]),
  ],
};
