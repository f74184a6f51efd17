import type { Execute } from "../driver.js";
import type { SchemaObjects, StoredIndex, StoredTable } from "../structure/objects.js";
import { definitionOf, type RoutineFacts } from "./routines.js";

/** Besides `PUBLIC`, the roles that stand for anybody. Supabase and PostgREST serve them over HTTP. */
export const OPEN_ROLES = ["anon", "authenticated"];

const SCHEMA = "(select oid from pg_namespace where nspname = $1)";

const STATE = `
  select ${SCHEMA} is not null as "hasSchema", exists (
    select from pg_stat_activity where datname = current_database() and application_name = 'pg_restore'
  ) as "isBeingRestored"`;

const TABLES = `
  select t.relname as name,
    t.relkind = 'p' or t.relhassubclass as "hasChildren", t.relpersistence <> 'p' as "isUnlogged",
    row_security_active(t.oid) as "hasRowSecurity",
    not (has_schema_privilege(t.relnamespace, 'usage') and has_table_privilege(t.oid, 'select')) as "isUnreadable",
    (select json_agg(array[attname::text, format_type(atttypid, null)] order by attnum) from pg_attribute
     where attrelid = t.oid and attnum > 0 and not attisdropped) as columns,
    array(
      select distinct coalesce(r.rolname::text, 'PUBLIC')
      from (select t.relacl as acl union all select attacl from pg_attribute where attrelid = t.oid and not attisdropped) lists
      cross join aclexplode(lists.acl) given left join pg_roles r on r.oid = given.grantee
      where given.grantee <> t.relowner and (given.grantee = 0 or r.rolname = any($2))
    ) as "openTo"
  from pg_class t where t.relnamespace = ${SCHEMA} and t.relkind in ('r', 'p')`;

/** Tables share their names with indexes, sequences and types. */
const OTHER_NAMES = `
  select relname as name from pg_class where relnamespace = ${SCHEMA} and relkind not in ('r', 'p')
  union all select typname from pg_type where typnamespace = ${SCHEMA} and typtype in ('e', 'd', 'r')`;

const INDEXES = `
  select i.relname as name, t.relname as "table", x.indisunique as "unique",
    x.indisvalid and x.indimmediate and x.indpred is null and x.indexprs is null as "isPlain",
    array(
      select a.attname::text from unnest(x.indkey) with ordinality as field (number, place)
      left join pg_attribute a on a.attrelid = t.oid and a.attnum = field.number
      where field.place <= x.indnkeyatts order by field.place
    ) as fields
  from pg_index x join pg_class i on i.oid = x.indexrelid join pg_class t on t.oid = x.indrelid
  where t.relnamespace = ${SCHEMA}`;

// A condition's columns come from pg_depend, because asking for its text would wait for a lock on the table.
const ROUTINES = `
  with tables as materialized (select oid, relname, relnamespace from pg_class where relnamespace = ${SCHEMA} and relkind = 'r')
  select coalesce(g.tgname, p.proname) as name, g."table", p.prosrc as source, p.prosecdef as "isDefiner",
    coalesce('search_path=' || quote_ident($1) || ', pg_temp' = any(p.proconfig), false) as "isPinned",
    g.tgtype as "triggerType",
    case when g.tgqual is not null or g.tgattr::text <> '' then array(
      select distinct a.attname::text from pg_depend d
      join pg_attribute a on a.attrelid = d.refobjid and a.attnum = d.refobjsubid
      where d.classid = 'pg_trigger'::regclass and d.objid = g.oid and d.refobjsubid > 0
    ) end as columns,
    coalesce(g.tgenabled = 'A', has_function_privilege(p.oid, 'execute')) as "isEnabled",
    array(
      select t.relname::text from tables t
      where p.prosecdef and position(t.relname in p.prosrc) > 0
        and not (has_schema_privilege(p.proowner, t.relnamespace, 'usage') and (
          select bool_and(has_table_privilege(p.proowner, t.oid, action))
          from unnest(array['select', 'insert', 'update', 'delete']) action))
    ) as "inaccessibleTables"
  from pg_proc p left join (
    select pg_trigger.*, t.relname as "table" from pg_trigger join pg_class t on t.oid = tgrelid
    where t.relnamespace = ${SCHEMA} and tgname like 'pylon%' and tgparentid = 0
  ) g on g.tgfoid = p.oid
  where g.oid is not null or (p.pronamespace = ${SCHEMA} and p.proname like 'pylon%')`;

interface TableRow {
  name: string;
  hasChildren: boolean;
  isUnlogged: boolean;
  hasRowSecurity: boolean;
  isUnreadable: boolean;
  columns: [string, string][] | null;
  openTo: string[];
}

function blindSpotOf({ hasChildren, isUnlogged, hasRowSecurity }: TableRow): StoredTable["blindSpot"] {
  if (hasRowSecurity) {
    return {
      problem: "has row-level security that applies to this role, so rows can vanish with no change to them",
      advice: "Connect as the table's owner or a role with BYPASSRLS, or disable row-level security on it.",
    };
  }
  if (hasChildren) {
    return {
      problem: "has partitions or child tables, which can be emptied or detached with no trigger firing",
      advice: "Make it a plain table, and run ANALYZE on it.",
    };
  }
  if (isUnlogged)
    return { problem: "is unlogged, so a crash empties it", advice: "Run ALTER TABLE … SET LOGGED on it." };
  return undefined;
}

export async function readPostgresObjects(schema: string, execute: Execute): Promise<SchemaObjects> {
  const read = async <Row>(text: string, ...more: unknown[]): Promise<Row[]> =>
    (await execute(text, [schema, ...more])).rows as Row[];
  const [state] = await read<Pick<SchemaObjects, "hasSchema" | "isBeingRestored">>(STATE);
  const tables = (await read<TableRow>(TABLES, OPEN_ROLES)).map((row): [string, StoredTable] => [
    row.name,
    {
      columns: new Map(row.columns),
      openTo: row.openTo,
      isUnreadable: row.isUnreadable,
      blindSpot: blindSpotOf(row),
    },
  ]);
  for (const { name } of await read<{ name: string }>(OTHER_NAMES))
    tables.push([name, { columns: new Map(), openTo: [] }]);
  const indexes = await read<StoredIndex>(INDEXES);
  const routines = await read<
    RoutineFacts & { name: string; table: string | null; isEnabled: boolean; inaccessibleTables: string[] }
  >(ROUTINES);
  return {
    hasSchema: state?.hasSchema === true,
    isBeingRestored: state?.isBeingRestored === true,
    tables: new Map(tables),
    indexes,
    routines: routines.map((row) => ({
      name: row.name,
      table: row.table ?? undefined,
      body: row.source,
      definition: definitionOf(row),
      isEnabled: row.isEnabled,
      inaccessibleTables: row.inaccessibleTables,
    })),
  };
}
