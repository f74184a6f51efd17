import { checkSchemaName } from "../../../runtime/db/address.js";
import { type Dialect, type DialectName, isPostgresUrl } from "../../../runtime/db/driver.js";
import { postgresDialect } from "../../../runtime/db/postgres/dialect.js";
import { parametersOf } from "../../../runtime/db/postgres/url.js";
import { sqliteDialect } from "../../../runtime/db/sqlite/dialect.js";
import { emptyCatalog, readCatalog } from "../../../runtime/db/structure/catalog.js";
import { compare } from "../../../runtime/db/structure/compare.js";
import { type Comparison, isRefusal, refusal } from "../../../runtime/db/structure/finding.js";
import { withExistingDatabase } from "../../../runtime/db/survey.js";
import { PylonError } from "../../../runtime/errors.js";
import { invalidSetting } from "../../../runtime/setting-values.js";
import { readSettings, type Settings } from "../../../runtime/settings.js";
import { locateDatabase } from "../../shared/database.js";
import { gatherEnvironment } from "../../shared/environment.js";
import type { KeysFlags } from "../../shared/flags.js";
import { note, print } from "../../shared/output.js";
import { layoutOf } from "../../shared/required-layout.js";

export interface SchemaFlags extends KeysFlags {
  dialect?: DialectName;
  pending?: boolean;
}

type Target = Omit<Comparison, "layout">;

const USUAL_SCHEMA = "public";

function readTarget(settings: Settings): Promise<Target | undefined> {
  return withExistingDatabase(
    { location: locateDatabase(settings), schema: settings.schema },
    async ({ dialect, read }) => ({
      dialect,
      catalog: await readCatalog(dialect, read),
    }),
  );
}

function fromNothing(dialect: Dialect, hasSchema = dialect.schema === USUAL_SCHEMA): Target {
  return { dialect, catalog: emptyCatalog(hasSchema) };
}

/** A database with nothing of ours in it. The server is asked only which schema that would be, if nothing else says. */
async function emptyTarget(settings: Settings, dialect: DialectName | undefined): Promise<Target> {
  const location = locateDatabase(settings);
  const isUrl = isPostgresUrl(location);
  if (dialect === "sqlite" || (dialect === undefined && !isUrl)) {
    if (settings.schema === undefined || dialect) return fromNothing(sqliteDialect);
    throw invalidSetting("A schema is for Postgres. Add --dialect postgres, or name the database with --db.");
  }
  const named = checkSchemaName(settings.schema ?? ((isUrl && parametersOf(location).get("schema")) || undefined));
  if (named !== undefined || !isUrl) return fromNothing(postgresDialect(named ?? USUAL_SCHEMA));
  try {
    return fromNothing(((await readTarget(settings)) as Target).dialect, true);
  } catch (error) {
    if (!(error instanceof PylonError)) throw error;
    note(`warning: ${error.message} This SQL is for the schema ${USUAL_SCHEMA}. Name another with --schema.`);
    return fromNothing(postgresDialect(USUAL_SCHEMA));
  }
}

/** Prints the SQL that a start would run, and runs none of it. */
export async function printSchema(flags: SchemaFlags): Promise<void> {
  const env = await gatherEnvironment(flags);
  Object.assign(process.env, env);
  const settings = readSettings(env);
  const layout = await layoutOf(flags, settings);
  const target = (flags.pending && (await readTarget(settings))) || (await emptyTarget(settings, flags.dialect));
  const findings = compare({ ...target, layout });
  const refused = findings.find(isRefusal);
  if (refused) throw refusal(refused);
  const statements = findings.flatMap(({ fix = [] }) => fix);
  if (statements.length === 0) return note("The database is up to date.");
  await print(statements.map((statement) => `${statement};`).join("\n\n"));
}
