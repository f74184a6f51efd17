import { isServerDatabase } from "../../../library/server/layout.js";
import { type Driver, isPostgresUrl, META_TABLE } from "../../../runtime/db/driver.js";
import { withExistingDatabase } from "../../../runtime/db/existing-database.js";
import { readCatalog } from "../../../runtime/db/structure/catalog.js";
import { PylonError } from "../../../runtime/errors.js";
import { redact } from "../../../runtime/redact.js";
import { readSettings, type Settings } from "../../../runtime/settings.js";
import { locateDatabase, MissingDatabaseError } from "../../common/database.js";
import { loadEnvironment } from "../../common/environment.js";
import type { JsonFlag, LocationFlags } from "../../common/flags.js";
import { checkLibraryFlag } from "../../common/library-mode.js";
import { pluralize, print, printable, printJson } from "../../common/output.js";
import { type LayoutFor, requiredLayout } from "../../common/required-layout.js";
import { checkPostgres } from "./postgres.js";
import { type CheckResult, fault, ok, warning } from "./result.js";
import { checkSettings } from "./settings.js";
import { checkSqlite } from "./sqlite.js";
import { checkStructure } from "./structure.js";

export interface DoctorFlags extends LocationFlags, JsonFlag {
  strict?: boolean;
}

interface Examination {
  results: CheckResult[];
  isKeyServer?: boolean;
}

function faultFromError(check: string, { message, hint, cause }: PylonError): CheckResult {
  return fault(check, redact(cause instanceof Error ? `${message} (${cause.message})` : message), hint);
}

async function checkOpenDatabase(
  driver: Driver,
  location: string,
  layoutFor: LayoutFor,
  flags: LocationFlags,
): Promise<Examination> {
  const { dialect, read } = driver;
  const catalog = await readCatalog(dialect, read);
  const comparison = { dialect, layout: layoutFor(catalog), catalog };
  const hasOurTables = catalog.tables.has(META_TABLE);
  if (hasOurTables) checkLibraryFlag(location, catalog, flags);
  const results = [
    ok("database", driver.description),
    ...checkStructure(
      comparison,
      hasOurTables ? undefined : faultFromError("tables", new MissingDatabaseError(location)),
    ),
    ...(dialect.name === "postgres"
      ? await checkPostgres(location, comparison)
      : await checkSqlite(location, read, catalog)),
  ];
  return { results, isKeyServer: isServerDatabase(catalog) };
}

async function checkDatabase(settings: Settings, layoutFor: LayoutFor, flags: LocationFlags): Promise<Examination> {
  const location = locateDatabase(settings);
  try {
    const address = { location: settings.database ?? location, schema: settings.schema };
    const found = await withExistingDatabase(address, async (driver, notices) => {
      const examination = await checkOpenDatabase(driver, location, layoutFor, flags);
      examination.results.push(...notices.map((notice) => warning("database", notice)));
      return examination;
    });
    return found ?? { results: [faultFromError("database", new MissingDatabaseError(location))] };
  } catch (error) {
    if (error instanceof PylonError) return { results: [faultFromError("database", error)] };
    throw error;
  }
}

/** Faults that are mended in the same way are listed together, above one line that says how. */
function formatResults(results: CheckResult[]): string {
  const checks = [...new Set(results.map(({ check }) => check))];
  const sorted = results.toSorted((one, other) => checks.indexOf(one.check) - checks.indexOf(other.check));
  const line = (status: string, check: string, text: string): string =>
    `${status.padEnd(9)}${check.padEnd(12)}${printable(text)}`;
  return sorted
    .flatMap(({ status, check, message, fix }, at) => [
      line(status, check, message),
      ...(fix && fix !== sorted[at + 1]?.fix ? [line("", "", `→ ${fix}`)] : []),
    ])
    .join("\n");
}

/** Resolves to whether all is well. It writes nothing to the database. */
export async function doctor(flags: DoctorFlags): Promise<boolean> {
  const env = await loadEnvironment(flags);
  Object.assign(process.env, env);
  const settings = readSettings(env);
  const { results, isKeyServer } = await checkDatabase(settings, await requiredLayout(flags, settings), flags);
  const isEmbedded = flags.library === true && !isKeyServer;
  results.push(...checkSettings(settings, isPostgresUrl(settings.database ?? ""), isEmbedded));
  const count = (status: CheckResult["status"]): number => results.filter((result) => result.status === status).length;
  const [faults, warnings] = [count("fault"), count("warning")];
  if (flags.json) await printJson({ faults, warnings, results });
  else await print(`${formatResults(results)}\n\n${pluralize(faults, "fault")}, ${pluralize(warnings, "warning")}.`);
  return faults === 0 && !(flags.strict && warnings > 0);
}
