import { PylonError } from "../errors.js";
import { CHANGES_TABLE, type Dialect, type Driver, type Execute } from "./driver.js";
import { findIgnoringCase, type Layout, quote, type Table } from "./layout.js";
import { fingerprint, type Routine, routineFamily, routineName } from "./routines.js";
import { Attempt } from "./transaction.js";

/** Raise this, with a tested migration, when stored data changes its meaning. Added tables and columns do not. */
const FORMAT_VERSION = 1;

/** Facts about the database itself, by `id`. */
export const META_TABLE = "pylon_meta";
const INDEX_PREFIX = "pylon_index_";

/** Table name → column name → SQL type. */
type Catalog = Map<string, Map<string, string>>;

/** Adds what the layout needs, all or nothing, and drops no data. Returns notices for the operator. */
export async function migrate(driver: Driver, layout: Layout): Promise<string[]> {
  const attempt = new Attempt(driver, "migration");
  try {
    const notices = await new Migration(driver.dialect, attempt.execute).apply(layout);
    await attempt.commit();
    return notices;
  } catch (error) {
    await attempt.rollBack();
    throw error;
  }
}

function refuse(message: string, hint: string): PylonError {
  return new PylonError("MIGRATION_REFUSED", `${message} The database was not changed.`, { hint });
}

class Migration {
  constructor(
    private readonly dialect: Dialect,
    private readonly execute: Execute,
  ) {}

  async apply(layout: Layout): Promise<string[]> {
    const catalog = await this.readCatalog();
    await this.applyTable({ name: META_TABLE, columns: { value: "text" } }, catalog);
    await this.stampFormat();
    for (const statement of catalog.has(CHANGES_TABLE) ? [] : this.dialect.createChangeLog)
      await this.execute(statement);
    for (const table of layout.tables) await this.applyTable(table, catalog);
    const notices = await this.applyIndexes(layout.tables);
    await this.applyRoutines(this.dialect.routines(layout));
    return notices;
  }

  private async readCatalog(): Promise<Catalog> {
    const catalog: Catalog = new Map();
    for (const { table, column, type } of (await this.execute(this.dialect.listColumns)).rows) {
      const columns = catalog.get(String(table)) ?? new Map<string, string>();
      catalog.set(String(table), columns.set(String(column), String(type)));
    }
    return catalog;
  }

  private async names(listing: string): Promise<Set<string>> {
    return new Set((await this.execute(listing)).rows.map((row) => String(row.name)));
  }

  private async stampFormat(): Promise<void> {
    const [stamp] = (await this.execute(`select value from ${META_TABLE} where id = 'format_version'`)).rows;
    if (!stamp) {
      await this.execute(`insert into ${META_TABLE} (id, value) values ('format_version', '${FORMAT_VERSION}')`);
    } else if (!(Number(stamp.value) <= FORMAT_VERSION)) {
      throw new PylonError(
        "DATABASE_TOO_NEW",
        `The database is in format ${stamp.value}, which is newer than format ${FORMAT_VERSION} of this release.`,
        { hint: "Upgrade pylon-api-keys. The database was not changed." },
      );
    }
  }

  private async applyTable({ name, columns }: Table, catalog: Catalog): Promise<void> {
    const types = this.dialect.columnTypes;
    const taken = this.dialect.systemColumns.find((column) => Object.hasOwn(columns, column));
    if (taken) {
      throw refuse(`${name}.${taken} has the name of one of this database's system columns.`, "Rename the field.");
    }
    const stored = catalog.get(name);
    if (!stored) {
      this.refuseRespelling(name, findIgnoringCase(catalog.keys(), name));
      const definitions = Object.entries(columns).map(([column, type]) => `, ${quote(column)} ${types[type]}`);
      await this.execute(`create table ${quote(name)} (id ${types.text} not null primary key${definitions.join("")})`);
      return;
    }
    for (const [column, type] of Object.entries(columns)) {
      const storedType = stored.get(column);
      if (storedType === undefined) {
        const twin = findIgnoringCase(stored.keys(), column);
        this.refuseRespelling(`${name}.${column}`, twin && `${name}.${twin}`);
        await this.execute(`alter table ${quote(name)} add column ${quote(column)} ${types[type]}`);
      } else if (!types[type].startsWith(storedType)) {
        throw refuse(
          `${name}.${column} is stored as ${storedType}, and changing its type to ${type} could lose data.`,
          "Restore the old type, or add a field with a new name and copy the values over.",
        );
      }
    }
  }

  /** SQLite would take the two for one name and Postgres would not, so neither is asked. */
  private refuseRespelling(wanted: string, stored: string | undefined): void {
    if (stored === undefined) return;
    throw refuse(
      `${wanted} differs only in letter case from ${stored}, which the database already has.`,
      "Use the stored spelling if they are the same thing, and another name if they are not.",
    );
  }

  private async applyIndexes(tables: Table[]): Promise<string[]> {
    const stored = await this.names(this.dialect.listIndexes);
    const wanted = new Set<string>();
    const notices: string[] = [];
    for (const table of tables) {
      const uniquePrefix = `${INDEX_PREFIX}${table.name.slice(0, 20)}_${fingerprint(table.name).slice(0, 6)}_unique_`;
      for (const { fields, unique = false } of table.indexes ?? []) {
        const name = (unique ? uniquePrefix : uniquePrefix.replace(/unique_$/, "")) + fingerprint(fields);
        if (!stored.has(name) && !wanted.has(name)) await this.createIndex(name, table.name, fields, unique);
        wanted.add(name);
      }
      for (const name of stored) {
        if (!name.startsWith(uniquePrefix) || wanted.has(name)) continue;
        notices.push(
          `${table.name} keeps a unique index that is no longer declared. To lift it: DROP INDEX "${name}";`,
        );
      }
    }
    return notices;
  }

  private async createIndex(name: string, table: string, fields: string[], unique: boolean): Promise<void> {
    const columns = fields.map(quote).join(", ");
    try {
      await this.execute(`create ${unique ? "unique " : ""}index ${quote(name)} on ${quote(table)} (${columns})`);
    } catch (error) {
      if (!(error instanceof PylonError && error.code === "CONFLICT")) throw error;
      throw refuse(
        `${table} cannot be made unique on ${fields.join(", ")}, because stored rows hold duplicates.`,
        "Remove or change the duplicate rows, or take `unique` off.",
      );
    }
  }

  /** Routines of a removed plugin stay, so that its data is still right if the plugin comes back. */
  private async applyRoutines(routines: Routine[]): Promise<void> {
    const stored = await this.names(this.dialect.listRoutines);
    for (const routine of routines) {
      const name = routineName(routine);
      if (stored.has(name)) continue;
      const outdated = routine.keepOutdated ? [] : [...stored].filter((old) => old.startsWith(routineFamily(routine)));
      // Its own name too: dropping a table takes its trigger and leaves the trigger's function.
      for (const old of [...outdated, name]) await this.execute(this.dialect.dropRoutine(old));
      for (const statement of routine.create(name)) await this.execute(statement);
    }
  }
}
