import { CHANGES_TABLE, type Dialect, EVERYTHING } from "../driver.js";
import { quote, type Table, type Watch } from "../layout.js";
import type { SchemaObjects } from "../structure/objects.js";
import type { Routine } from "../structure/routine.js";
import { readSqliteObjects, triggerDefinition } from "./objects.js";

const NOW = "strftime('%Y-%m-%dT%H:%M:%fZ', 'now')";
const LOG_EVERYTHING = `insert into ${CHANGES_TABLE} (subject) values ('${EVERYTHING}')`;

function trigger(purpose: string, event: string, table: string, statements: string[], when?: string): Routine {
  const body = statements.join("; ");
  const create = (name: string): string =>
    `create trigger ${quote(name)} ${event} on ${quote(table)}${when ? ` when ${when}` : ""} begin ${body}; end`;
  return {
    purpose,
    table,
    body,
    definition: (name) => triggerDefinition(create(name)),
    create: (name) => [create(name)],
  };
}

function onRemoval(purpose: string, table: string, columns: string[], statements: string[]): Routine[] {
  const changed = columns.map((column) => `OLD.${quote(column)} is not NEW.${quote(column)}`).join(" or ");
  return [
    trigger(`${purpose}_delete`, "after delete", table, statements),
    trigger(`${purpose}_update`, `after update of ${columns.map(quote).join(", ")}`, table, statements, changed),
  ];
}

/** `OR REPLACE` deletes the rows in its way without firing a delete trigger, so they are logged beforehand. */
function onReplacement(
  { name, table, subject }: Watch,
  tables: Table[],
  { indexes: stored }: SchemaObjects,
): Routine[] {
  const indexes = tables.find((candidate) => candidate.name === table)?.indexes ?? [];
  const uniqueKeys = [["id"], ...indexes.filter(({ unique }) => unique).map(({ fields }) => fields)];
  const clash = uniqueKeys.map((fields) =>
    fields.map((field) => `${quote(field)} = NEW.${quote(field)}`).join(" and "),
  );
  const log = `insert into ${CHANGES_TABLE} (subject) select ${quote(subject)} from ${quote(table)} where (${clash.join(" or ")})`;
  const columns = [...new Set(uniqueKeys.flat())].map(quote).join(", ");
  const ours = [
    trigger(`${name}_insert_over`, "before insert", table, [log]),
    trigger(`${name}_update_over`, `before update of ${columns}`, table, [`${log} and id <> OLD.id`]),
  ];
  const foreign = stored
    .filter((index) => index.table === table && index.unique)
    .filter((index) => !(index.isPlain && uniqueKeys.some((fields) => String(fields) === String(index.fields))))
    .flatMap((index) => index.fields);
  if (foreign.length === 0) return ours;
  // The app's own unique indexes can push rows out too. A trigger that read their columns would forbid dropping them.
  const of = foreign.includes(null) ? "" : ` of ${[...new Set(foreign as string[])].sort().map(quote).join(", ")}`;
  return [
    ...ours,
    trigger(`${name}_insert_over`, "before insert", table, [LOG_EVERYTHING]),
    trigger(`${name}_update_over`, `before update${of}`, table, [LOG_EVERYTHING]),
  ];
}

/** The last number never falls, even if `sqlite_sequence` is reset. So a reader can count what it has missed. */
const keepLogNumber = trigger(
  "watch_log_delete",
  "after delete",
  CHANGES_TABLE,
  [`insert into ${CHANGES_TABLE} (seq, subject) values (OLD.seq + 1, '${EVERYTHING}')`],
  `not exists (select 1 from ${CHANGES_TABLE} where seq > OLD.seq)`,
);

export const sqliteDialect: Dialect = {
  name: "sqlite",
  columnTypes: { text: "text", int: "integer", float: "real", bool: "boolean" },
  systemColumns: [],
  now: NOW,
  changeLog: {
    columns: { seq: "integer primary key", subject: "text" },
    // Writers take turns, so this sequence is in commit order.
    create: [`create table ${CHANGES_TABLE} (seq integer primary key autoincrement, subject text)`],
  },
  qualify: quote,
  readObjects: readSqliteObjects,
  dropRoutine: ({ name }) => [`drop trigger if exists ${quote(name)}`],

  routines: ({ tables, cleanups, watches }, objects) => [
    keepLogNumber,
    ...watches.flatMap((watch) => [
      ...onRemoval(watch.name, watch.table, watch.columns, [
        `insert into ${CHANGES_TABLE} (subject) values (OLD.${quote(watch.subject)})`,
      ]),
      ...onReplacement(watch, tables, objects),
    ]),
    ...cleanups.flatMap((cleanup) =>
      onRemoval(cleanup.name, cleanup.table, cleanup.identity, cleanup.statements(NOW)).map((each) => ({
        ...each,
        cleanup,
      })),
    ),
  ],
};
