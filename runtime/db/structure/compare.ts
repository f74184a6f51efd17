import { CHANGES_TABLE, META_TABLE } from "../driver.js";
import { type Layout, quote } from "../layout.js";
import { type Comparison, type Finding, isRefusal, listNames } from "./finding.js";
import { compareIndexes } from "./indexes.js";
import { isKnownTable, RECORDS_TABLES_FACT } from "./ownership.js";
import { OUR_NAME } from "./routine.js";
import { compareRoutines } from "./routines.js";
import { compareLog, compareRecords, compareTable, META, writeFacts } from "./tables.js";

/** Raise this, with a tested migration, when stored data changes its meaning. Added tables and columns do not. */
const FORMAT_VERSION = 1;

export const TABLES_WERE_DROPPED =
  "The tables of pylon-api-keys were dropped from this database, so empty ones were made. The keys are only in your backups.";

/** Every table of ours but the app's own entities: to read or write any of them is to learn or forge a credential. */
export function credentialTables(layout: Layout): string[] {
  return [META_TABLE, CHANGES_TABLE, ...layout.tables.filter(({ isAppData }) => !isAppData).map(({ name }) => name)];
}

function compareSchema({ dialect, catalog }: Comparison): Finding[] {
  if (catalog.hasSchema || dialect.schema === undefined) return [];
  const fix = [`create schema if not exists ${quote(dialect.schema)}`];
  return [{ problem: `The schema ${dialect.schema} is missing.`, stops: "start", fix }];
}

function compareFormat({ dialect, catalog }: Comparison): Finding[] {
  if (catalog.tables.get(META_TABLE)?.isUnreadable) {
    const advice = `Grant it USAGE on the schema ${dialect.schema}, and SELECT, INSERT, UPDATE and DELETE on our tables.`;
    return [{ problem: `This role may not read ${META_TABLE}.`, advice, stops: "start" }];
  }
  const stamp = catalog.facts.get("format_version");
  if (stamp !== undefined) {
    if (Number(stamp) <= FORMAT_VERSION) return [];
    const problem = `The database is in format ${stamp}, which is newer than format ${FORMAT_VERSION} of this release.`;
    return [{ problem, advice: "Upgrade pylon-api-keys.", stops: "start", code: "DATABASE_TOO_NEW" }];
  }
  const hidden = catalog.tables.get(META_TABLE)?.blindSpot;
  if (hidden) return [{ problem: `${META_TABLE} ${hidden.problem}.`, advice: hidden.advice, stops: "start" }];
  const facts: [string, string][] = [["format_version", String(FORMAT_VERSION)]];
  const isNew = !catalog.tables.has(META_TABLE);
  if (isNew) facts.push([RECORDS_TABLES_FACT, "true"]);
  // Dropping a table leaves its functions behind.
  const wasHere = isNew && catalog.routines.some(({ name }) => OUR_NAME.test(name));
  return [
    {
      problem: "The database has no format version.",
      stops: "start",
      fix: [writeFacts(dialect, facts)],
      notice: wasHere ? TABLES_WERE_DROPPED : undefined,
    },
  ];
}

function compareGrants({ dialect, layout, catalog }: Comparison): Finding[] {
  const { revokePublicAccess } = dialect;
  if (!revokePublicAccess) return [];
  const tables = credentialTables(layout);
  // Default privileges may open a table as it is made.
  const unmade = tables.filter((name) => !catalog.tables.has(name));
  const open = tables.filter((name) => catalog.tables.get(name)?.openTo.length);
  const roles = [...new Set(open.flatMap((name) => catalog.tables.get(name)?.openTo ?? []))].join(", ");
  const findings: Finding[] = [];
  if (unmade.length > 0) {
    findings.push({
      problem: "Default privileges may open the missing tables.",
      fix: [revokePublicAccess(unmade)],
      isPrecaution: true,
    });
  }
  if (open.length > 0) {
    findings.push({
      problem: `${roles} can reach ${listNames(open)}, which hold credentials.`,
      fix: [revokePublicAccess(open)],
      isRepairable: true,
      notice: `${roles} could reach ${listNames(open)}, which hold credentials. Those grants were revoked: give a role that needs them a grant of its own.`,
    });
  }
  return findings;
}

function compareBlindSpots({ layout, catalog }: Comparison): Finding[] {
  return [...new Set([CHANGES_TABLE, ...layout.watches.map(({ table }) => table)])].flatMap((name) => {
    const spot = catalog.tables.get(name)?.blindSpot;
    return spot ? [{ problem: `${name} ${spot.problem}.`, advice: spot.advice, stops: "cache" as const }] : [];
  });
}

function compareNeighbours({ dialect, layout, catalog }: Comparison): Finding[] {
  const ours = new Set(layout.tables.map(({ name }) => name));
  const others = [...catalog.tables]
    .filter(([name, { columns }]) => columns.size > 0 && !ours.has(name) && !name.startsWith("pylon_"))
    .map(([name]) => name)
    .filter((name) => !isKnownTable(catalog, name));
  if (others.length === 0) return [];
  const [place, apart] = dialect.schema
    ? [`the schema ${dialect.schema}`, 'a schema of their own, with the "schema" option']
    : ["its SQLite file", "a file of their own"];
  return [
    {
      problem: `pylon-api-keys shares ${place} with other tables (${listNames(others)}). A tool that manages those, such as drizzle-kit push or prisma db push, may drop ours.`,
      advice: `Give ours ${apart}, or tell the tool to leave them alone: see docs/guides/orms.md.`,
    },
  ];
}

type Topic = "tables" | "triggers" | "grants" | "neighbours";

/** All that stands between a database and the layout, with the fixes in the order in which they can be applied. */
export function compare(comparison: Comparison): Finding[] {
  return Object.values(compareByTopic(comparison)).flat();
}

export function compareByTopic(comparison: Comparison): Partial<Record<Topic, Finding[]>> {
  const format = compareFormat(comparison);
  if (format.some(isRefusal)) return { tables: format };
  const tables = [META, ...comparison.layout.tables].map((table) => ({
    table,
    findings: compareTable(comparison, table),
  }));
  const log = compareLog(comparison);
  const unready = tables.filter(({ findings }) => findings.length > 0).map(({ table }) => table.name);
  if (log.some(isRefusal)) unready.push(CHANGES_TABLE);
  // Whatever is refused may not be ours, so none of its grants is touched.
  const isRefused = [...log, ...tables.flatMap(({ findings }) => findings)].some(isRefusal);
  const indexes = tables.flatMap(({ table, findings }) =>
    compareIndexes(comparison, table).map((index) => (findings.length > 0 ? { ...index, isRepairable: false } : index)),
  );
  return {
    tables: [
      ...compareSchema(comparison),
      ...tables.flatMap(({ findings }) => findings),
      ...log,
      ...indexes,
      ...format,
      ...compareRecords(comparison),
    ],
    triggers: [...compareRoutines(comparison, unready), ...compareBlindSpots(comparison)],
    ...(isRefused ? {} : { grants: compareGrants(comparison) }),
    neighbours: compareNeighbours(comparison),
  };
}
