import { CHANGES_TABLE, type Dialect } from "../driver.js";
import { literal, quote } from "../layout.js";
import { OPEN_ROLES, readPostgresObjects } from "./objects.js";
import { NOW, Routines } from "./routines.js";

/** One statement, since a REVOKE that names a role that does not exist is an error. */
function revokePublicAccess(tables: string[]): string {
  const revoke = `revoke all on ${tables.join(", ")} from `;
  return `do $pylon$
declare role_name text;
begin
  for role_name in select 'public' union all
    select rolname from pg_roles where rolname in (${OPEN_ROLES.map(literal).join(", ")}) and rolname <> current_user
  loop
    execute ${literal(revoke)} || role_name || ' cascade';
  end loop;
end
$pylon$`;
}

export function postgresDialect(schema: string): Dialect {
  const routines = new Routines(schema);
  const { qualify } = routines;
  const changes = qualify(CHANGES_TABLE);
  return {
    name: "postgres",
    schema,
    // "C" sorts by code point, as SQLite and the policy evaluator do.
    columnTypes: { text: 'text collate "C"', int: "bigint", float: "double precision", bool: "boolean" },
    systemColumns: ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"],
    now: NOW,
    changeLog: {
      columns: { xid: "xid8", subject: "text" },
      index: ["xid"],
      create: [
        `create table ${changes} (xid xid8 not null default pg_current_xact_id(), subject text)`,
        `create index on ${changes} (xid)`,
        `alter table ${changes} replica identity full`,
      ],
    },
    qualify,
    readObjects: (execute) => readPostgresObjects(schema, execute),
    routines: (layout) => routines.all(layout),
    dropRoutine: ({ name, table }) => [
      ...(table === undefined ? [] : [`drop trigger if exists ${quote(name)} on ${qualify(table)}`]),
      `drop function if exists ${qualify(name)} cascade`,
    ],
    enableRoutine: ({ name, table }) => routines.enable(name, table),
    revokePublicAccess: (tables) => revokePublicAccess(tables.map(qualify)),
  };
}
