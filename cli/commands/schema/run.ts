import { checkSchemaName } from "../../../runtime/db/address.js";
import { type Dialect, type DialectName, isPostgresUrl } from "../../../runtime/db/driver.js";
import { withExistingDatabase } from "../../../runtime/db/existing-database.js";
import { postgresDialect } from "../../../runtime/db/postgres/dialect.js";
import { parametersOf } from "../../../runtime/db/postgres/url.js";
import { sqliteDialect } from "../../../runtime/db/sqlite/dialect.js";
import { type Catalog, emptyCatalog, readCatalog } from "../../../runtime/db/structure/catalog.js";
import { compare } from "../../../runtime/db/structure/compare.js";
import { type Comparison, isRefusal, refusal } from "../../../runtime/db/structure/finding.js";
import { PylonError } from "../../../runtime/errors.js";
import { invalidSetting } from "../../../runtime/setting-values.js";
import { readSettings, type Settings } from "../../../runtime/settings.js";
import { locateDatabase } from "../../common/database.js";
import { loadEnvironment } from "../../common/environment.js";
import type { LocationFlags } from "../../common/flags.js";
import { print, printNote } from "../../common/output.js";
import { requiredLayout } from "../../common/required-layout.js";

export interface SchemaFlags extends LocationFlags {
  dialect?: DialectName;
  pending?: boolean;
  server?: boolean;
}

type DatabaseState = Omit<Comparison, "layout">;

const DEFAULT_SCHEMA = "public";

function readDatabase(settings: Settings): Promise<DatabaseState | undefined> {
  return withExistingDatabase(
    { location: locateDatabase(settings), schema: settings.schema },
    async ({ dialect, read }) => ({
      dialect,
      catalog: await readCatalog(dialect, read),
    }),
  );
}

function emptyDatabase(dialect: Dialect, hasSchema = dialect.schema === DEFAULT_SCHEMA): DatabaseState {
  return { dialect, catalog: emptyCatalog(hasSchema) };
}

/** An empty database of the right dialect. It connects only to learn the Postgres schema, if no setting names it. */
async function emptyDatabaseFor(settings: Settings, dialect: DialectName | undefined): Promise<DatabaseState> {
  const location = locateDatabase(settings);
  const isUrl = isPostgresUrl(location);
  if (dialect === "sqlite" || (dialect === undefined && !isUrl)) {
    if (settings.schema === undefined || dialect) return emptyDatabase(sqliteDialect);
    throw invalidSetting("A schema is for Postgres. Add --dialect postgres, or name the database with --db.");
  }
  const named = checkSchemaName(settings.schema ?? ((isUrl && parametersOf(location).get("schema")) || undefined));
  if (named !== undefined || !isUrl) return emptyDatabase(postgresDialect(named ?? DEFAULT_SCHEMA));
  try {
    return emptyDatabase(((await readDatabase(settings)) as DatabaseState).dialect, true);
  } catch (error) {
    if (!(error instanceof PylonError)) throw error;
    printNote(`warning: ${error.message} This SQL is for the schema ${DEFAULT_SCHEMA}. Name another with --schema.`);
    return emptyDatabase(postgresDialect(DEFAULT_SCHEMA));
  }
}

/** It tells the keys-only server's database from the library's. This command also works with no database at hand. */
async function presentCatalog(settings: Settings, { library, server, dialect }: SchemaFlags): Promise<Catalog> {
  const found = library && !server && !dialect ? await readDatabase(settings).catch(() => undefined) : undefined;
  return found?.catalog ?? emptyCatalog(false);
}

/** Prints the SQL that a start would run, and runs none of it. */
export async function printSchema(flags: SchemaFlags): Promise<void> {
  const env = await loadEnvironment(flags);
  Object.assign(process.env, env);
  const settings = readSettings(env);
  const layoutFor = await requiredLayout(flags, settings);
  const database =
    (flags.pending && (await readDatabase(settings))) || (await emptyDatabaseFor(settings, flags.dialect));
  const layout = layoutFor(flags.pending ? database.catalog : await presentCatalog(settings, flags));
  const findings = compare({ ...database, layout });
  const refused = findings.find(isRefusal);
  if (refused) throw refusal(refused);
  const statements = findings.flatMap(({ fix = [] }) => fix);
  if (statements.length === 0) return printNote("The database is up to date.");
  await print(statements.map((statement) => `${statement};`).join("\n\n"));
}
