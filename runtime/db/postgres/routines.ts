import { CHANGES_TABLE, EVERYTHING, MAX_CHANGES_READ } from "../driver.js";
import { type Layout, type Lookup, literal, lookupStatement, quote, tablesNamedIn } from "../layout.js";
import { normalizeSql, type Routine, routineName } from "../structure/routine.js";
import { STANDBY } from "./errors.js";

export const NOW = `to_char(now() at time zone 'utc', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
/** How long the reads that verify a key wait for a lock. */
export const HOT_LOCK_TIMEOUT_MS = 2000;

const REFUSE_STANDBY = `if pg_is_in_recovery() then
    raise exception using errcode = '${STANDBY.code}', message = '${STANDBY.message}';
  end if;`;

/** With the bits that `pg_trigger.tgtype` has for them. */
const EVENTS = {
  rowDelete: { when: "delete", each: "row", type: 9 },
  rowUpdate: { when: "update", each: "row", type: 17 },
  truncate: { when: "truncate", each: "statement", type: 32 },
  anyRewrite: { when: "delete or update", each: "statement", type: 24 },
};

/** What the catalog says of a function, and of the trigger that calls it. */
export interface RoutineFacts {
  source: string;
  isDefiner: boolean;
  /** Whether its `search_path` is our schema. */
  isPinned: boolean;
  triggerType: number | null;
  /** Those that the trigger's condition reads. Null if it has none. */
  columns: string[] | null;
}

export function definitionOf({ source, isDefiner, isPinned, triggerType, columns }: RoutineFacts): string {
  return JSON.stringify([normalizeSql(source), isDefiner, isPinned, triggerType, columns?.toSorted()]);
}

const log = (subject: string): string =>
  `insert into ${CHANGES_TABLE} (xid, subject) values (pg_current_xact_id(), ${subject})`;

/** The triggers and functions of one schema. */
export class Routines {
  private readonly pin: string;

  constructor(private readonly schema: string) {
    // With pg_temp last, no session's temporary table can stand in for one of ours.
    this.pin = `set search_path = ${quote(schema)}, pg_temp`;
  }

  readonly qualify = (name: string): string => `${quote(this.schema)}.${quote(name)}`;

  all(layout: Layout): Routine[] {
    const lookups = layout.lookups.map((lookup) => this.lookup(lookup));
    return [this.changesSince(layout), ...lookups, ...this.watches(layout), ...this.cleanups(layout)];
  }

  /**
   * Gives the server's start, the present snapshot and the structure's version, and then the subjects that have
   * committed since the snapshot `seen`. A sequence would miss a transaction that commits after a later one, and a
   * counter row would make all writers queue for it. It names its schema, which is quicker than setting the path.
   */
  changesSince(layout: Layout): Routine {
    const changes = this.qualify(CHANGES_TABLE);
    const source = `
declare
  present pg_snapshot := pg_current_snapshot();
  started bigint := date_part('epoch', pg_postmaster_start_time()) * 1000;
  subjects text[]; structure text;
  home oid; tables oid[]; loggers oid[]; home_part text; table_part numeric; trigger_part numeric;
begin
  ${REFUSE_STANDBY}
  if present::text = seen::text and started = seen_started then return null; end if;
  perform set_config('lock_timeout', '${HOT_LOCK_TIMEOUT_MS}', true);
  subjects := array(
    select subject from ${changes} where xid >= pg_snapshot_xmax(seen) and xid < pg_snapshot_xmax(present)
    union all
    select subject from ${changes} where xid = any(array(select pg_snapshot_xip(seen)))
    limit ${MAX_CHANGES_READ});
  if seen is null or pg_snapshot_xmax(present) < pg_snapshot_xmax(seen) then subjects := array['${EVERYTHING}']; end if;
  ${this.readStructure(layout)}
  return to_json(array[started::text, present::text, structure] || subjects);
end`;
    return this.callableFunction("changes_since", "(seen pg_snapshot, seen_started bigint) returns text", source);
  }

  /**
   * A function keeps its plan on the server, which a prepared statement cannot behind a transaction-mode pooler. Left to
   * choose, Postgres would plan afresh for each short list, or keep a scan that it chose while the table was small. Where
   * a scan is the only way, as in the midst of a migration, its penalty would make Postgres compile the plan for a second.
   */
  lookup(lookup: Lookup): Routine {
    const source = `
begin
  ${REFUSE_STANDBY}
  return query ${lookupQuery(lookup, "pylon_values")};
end`;
    const settings = `set lock_timeout = ${HOT_LOCK_TIMEOUT_MS} set plan_cache_mode = force_generic_plan set enable_seqscan = off set jit = off`;
    return this.callableFunction(
      lookup.name,
      "(pylon_values text[]) returns setof text",
      source,
      `${this.pin} ${settings}`,
    );
  }

  private watches(layout: Layout): Routine[] {
    const logEverything = [log(`'${EVERYTHING}'`)];
    return [
      // Whoever removes entries leaves one that stands for them all.
      this.trigger(layout, "watch_log", CHANGES_TABLE, EVENTS.anyRewrite, logEverything),
      ...layout.watches.flatMap(({ name, table, subject, columns }) => [
        ...this.onRemoval(layout, name, table, columns, [log(`OLD.${quote(subject)}`)]),
        this.trigger(layout, `${name}_truncate`, table, EVENTS.truncate, logEverything),
      ]),
    ];
  }

  private cleanups(layout: Layout): Routine[] {
    return layout.cleanups.flatMap((cleanup) => {
      const { name, table, identity, statements } = cleanup;
      return this.onRemoval(layout, name, table, identity, statements(NOW)).map((each) => ({ ...each, cleanup }));
    });
  }

  private onRemoval(
    layout: Layout,
    purpose: string,
    table: string,
    columns: string[],
    statements: string[],
  ): Routine[] {
    return [
      this.trigger(layout, `${purpose}_delete`, table, EVENTS.rowDelete, statements),
      this.trigger(layout, `${purpose}_update`, table, EVENTS.rowUpdate, statements, columns),
    ];
  }

  /**
   * Sets `structure` to a digest of the catalog rows on which the log depends. A row's `xmin` is new after every change,
   * even one that is undone again. The log's file is asked for apart, since a snapshot does not hide a TRUNCATE.
   */
  private readStructure(layout: Layout): string {
    const list = (names: string[]): string => `array[${[...new Set(names)].map(literal).join(", ")}]::name[]`;
    const digest = (id: string): string => `sum(hashtextextended(xmin::text, ${id}::bigint))`;
    const watches = this.watches(layout);
    const tables = [...watches, ...layout.cleanups].flatMap(({ table }) => table ?? []);
    const lookups = layout.lookups.map(
      (lookup) => `to_regproc(${literal(this.qualify(routineName(this.lookup(lookup))))})::oid`,
    );
    const changes = literal(this.qualify(CHANGES_TABLE));
    return `perform set_config('plan_cache_mode', 'force_generic_plan', true), set_config('enable_seqscan', 'off', true),
    set_config('enable_bitmapscan', 'off', true);
  select oid, xmin into home, home_part from pg_namespace where nspname = ${literal(this.schema)};
  select array_agg(oid), ${digest("oid")} into tables, table_part from pg_class
    where relname = any(${list(tables)}) and relnamespace = home;
  select array_agg(tgfoid) filter (where tgname = any(${list(watches.map(routineName))})), ${digest("oid")}
    into loggers, trigger_part from pg_trigger where tgrelid = any(tables);
  structure := concat_ws(' ', started, home_part, table_part, trigger_part,
    (select ${digest("oid")} from pg_proc where oid = any(loggers)),
    (select ${digest("attrelid")} from pg_attribute where attrelid = any(tables) and attnum > 0),
    (select concat(oid, '.', xmin) from pg_database where datname = current_database()),
    ${[`pg_relation_filenode(${changes})`, `row_security_active(${changes})`, ...lookups].join(", ")});`;
  }

  /** A function that we call. It has its caller's rights, so anyone may. */
  private callableFunction(purpose: string, signature: string, source: string, settings = ""): Routine {
    const facts = { source, isDefiner: false, isPinned: settings !== "", triggerType: null, columns: null };
    return {
      purpose,
      body: source,
      definition: () => definitionOf(facts),
      create: (name) => [
        `create or replace function ${this.qualify(name)}${signature}\nlanguage plpgsql stable ${settings} as $pylon$${source}\n$pylon$`,
        this.enable(name, undefined),
      ],
    };
  }

  /**
   * It runs with its owner's rights, so that a role that may change the table needs none on ours. It acts only for the
   * table that has the name now, and never fails the app's statement for want of a table of ours.
   */
  private trigger(
    layout: Layout,
    purpose: string,
    table: string,
    event: (typeof EVENTS)[keyof typeof EVENTS],
    statements: string[],
    columns?: string[],
  ): Routine {
    const tables = [CHANGES_TABLE, ...layout.tables.map(({ name }) => name)];
    const body = statements.join(";\n    ");
    const find = (name: string): string => `to_regclass(${literal(quote(name))})`;
    const checks = [
      `TG_RELID = ${find(table)}`,
      ...tablesNamedIn(body, tables).map((name) => `${find(name)} is not null`),
    ];
    const source = `\nbegin\n  if ${checks.join(" and ")} then\n    ${body};\n  end if;\n  return null;\nend`;
    // Not `update of`, which would miss a column that another trigger sets.
    const changed = columns?.map((column) => `OLD.${quote(column)} is distinct from NEW.${quote(column)}`).join(" or ");
    const facts = { source, isDefiner: true, isPinned: true, triggerType: event.type, columns: columns ?? null };
    return {
      purpose,
      table,
      body,
      definition: () => definitionOf(facts),
      create: (name) => [
        `create or replace function ${this.qualify(name)}() returns trigger\nlanguage plpgsql security definer ${this.pin} as $pylon$${source}\n$pylon$`,
        `create trigger ${quote(name)} after ${event.when} on ${this.qualify(table)}\nfor each ${event.each}${changed ? ` when (${changed})` : ""} execute function ${this.qualify(name)}()`,
        this.enable(name, table),
      ],
    };
  }

  /** Replication and bulk loads switch ordinary triggers off. */
  enable(name: string, table: string | undefined): string {
    if (table === undefined) return `grant execute on function ${this.qualify(name)} to public`;
    return `alter table ${this.qualify(table)} enable always trigger ${quote(name)}`;
  }
}

/** Gives `hit`, the row as JSON or null, for each of the values in turn. */
export function lookupQuery(lookup: Lookup, values: string): string {
  return `select (select to_json(hit)::text from (${lookupStatement(lookup, "wanted.value")}) hit limit 1) as hit
    from unnest(${values}) with ordinality as wanted (value, place) order by wanted.place`;
}
