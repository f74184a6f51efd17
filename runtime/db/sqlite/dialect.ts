import { CHANGES_TABLE, type Dialect } from "../driver.js";
import { quote, type Table, type Watch } from "../layout.js";
import type { Routine } from "../routines.js";

const NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')";

function trigger(purpose: string, event: string, statements: string[]): Routine {
  return { purpose, create: (name) => [`create trigger ${quote(name)} ${event} begin ${statements.join("; ")}; end`] };
}

function onRemoval(purpose: string, table: string, columns: string[], statements: string[]): Routine[] {
  const changed = columns.map((column) => `OLD.${quote(column)} is not NEW.${quote(column)}`).join(" or ");
  const update = `after update of ${columns.map(quote).join(", ")} on ${quote(table)} when ${changed}`;
  return [
    trigger(`${purpose}_delete`, `after delete on ${quote(table)}`, statements),
    trigger(`${purpose}_update`, update, statements),
  ];
}

/** `OR REPLACE` deletes the rows in its way without firing a delete trigger, so they are logged beforehand. */
function onReplacement({ name, table, subject }: Watch, tables: Table[]): Routine[] {
  const indexes = tables.find((candidate) => candidate.name === table)?.indexes ?? [];
  const uniqueKeys = [["id"], ...indexes.filter(({ unique }) => unique).map(({ fields }) => fields)];
  const clash = uniqueKeys.map((fields) =>
    fields.map((field) => `${quote(field)} = NEW.${quote(field)}`).join(" and "),
  );
  const log = `insert into ${CHANGES_TABLE} (subject) select ${quote(subject)} from ${quote(table)} where (${clash.join(" or ")})`;
  const columns = [...new Set(uniqueKeys.flat())].map(quote).join(", ");
  return [
    trigger(`${name}_insert_over`, `before insert on ${quote(table)}`, [log]),
    trigger(`${name}_update_over`, `before update of ${columns} on ${quote(table)}`, [`${log} and id <> OLD.id`]),
  ];
}

export const sqliteDialect: Dialect = {
  name: "sqlite",
  columnTypes: { text: "text", int: "integer", float: "real", bool: "boolean" },
  systemColumns: [],
  listColumns: `
    select t.name as "table", c.name as "column", lower(c.type) as "type"
    from sqlite_master t join pragma_table_info(t.name) c
    where t.type = 'table' and t.sql not like 'create virtual%'`,
  listIndexes: "select name from sqlite_master where type = 'index'",
  listRoutines: "select name from sqlite_master where type = 'trigger'",
  dropRoutine: (name) => `drop trigger if exists ${quote(name)}`,
  // Writers take turns, so this sequence is in commit order.
  createChangeLog: [`create table ${CHANGES_TABLE} (seq integer primary key autoincrement, subject text)`],

  routines: ({ tables, cleanups, watches }) => [
    ...cleanups.flatMap(({ name, table, identity, statements }) => onRemoval(name, table, identity, statements(NOW))),
    ...watches.flatMap((watch) => [
      ...onRemoval(watch.name, watch.table, watch.columns, [
        `insert into ${CHANGES_TABLE} (subject) values (OLD.${quote(watch.subject)})`,
      ]),
      ...onReplacement(watch, tables),
    ]),
  ],
};
