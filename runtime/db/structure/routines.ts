import { CHANGES_TABLE } from "../driver.js";
import { tablesNamedIn } from "../layout.js";
import type { Comparison, Finding } from "./finding.js";
import type { StoredRoutine } from "./objects.js";
import { hasTextId, recordedTables } from "./ownership.js";
import { OUR_NAME, type Routine, routineFamily, routineName } from "./routine.js";

function compareRoutine({ dialect, catalog }: Comparison, routine: Routine, name: string): Finding[] {
  const { table, cleanup } = routine;
  const namesakes = catalog.routines.filter((stored) => stored.name === name);
  const stored = namesakes.find((each) => each.table === table);
  const inaccessible = tablesNamedIn(routine.body, stored?.inaccessibleTables ?? []);
  const isIntact = stored?.definition === routine.definition(name) && inaccessible.length === 0;
  if (isIntact && stored.isEnabled) return [];
  const subject = table === undefined ? `The function ${name}` : `The trigger ${name} on ${table}`;
  const disabled = table === undefined ? "may not be called by this role" : "is disabled, in all sessions or in some";
  const finding: Finding = {
    problem: `${subject} ${isIntact ? disabled : stored ? "must be made anew" : "is missing"}.`,
    stops: cleanup ? undefined : "cache",
    isDeferred: cleanup && !cleanup.isMinor,
    fix:
      isIntact && dialect.enableRoutine
        ? [dialect.enableRoutine(stored)]
        : [...namesakes.flatMap(dialect.dropRoutine), ...routine.create(name)],
  };
  if (!stored || inaccessible.length === 0) return [finding];
  // The table's new owner may take the trigger off, even where it may not replace the function.
  const problem = `${subject} fails each write, because its function's owner has lost its rights on ${inaccessible.join(", ")}.`;
  return [{ problem, stops: finding.stops, fix: dialect.dropRoutine(stored).slice(0, 1) }, finding];
}

/**
 * Whether `routine` takes the place of a stored trigger. One that works on other tables belongs to another store, or to
 * a plugin that may come back. A cleanup follows its entity to a new name, so that emptying the old table ends nothing.
 */
function replaces(routine: Routine, stored: StoredRoutine, tables: string[]): boolean {
  if (!stored.name.startsWith(routineFamily(routine))) return false;
  if (!routine.cleanup) return stored.table === routine.table;
  const targets = tablesNamedIn(routine.body, tables);
  return tablesNamedIn(stored.body, targets).length === targets.length;
}

/** `unready` are the tables that are missing, or not as the layout needs them. */
export function compareRoutines(comparison: Comparison, unready: string[]): Finding[] {
  const { dialect, layout, catalog } = comparison;
  const routines = dialect.routines(layout, catalog);
  const named = routines.map((routine) => ({ routine, name: routineName(routine) }));
  const faults = named.flatMap(({ routine, name }) => {
    const isRepairable = !unready.includes(routine.table ?? "") && tablesNamedIn(routine.body, unready).length === 0;
    return compareRoutine(comparison, routine, name).map((finding) => ({ ...finding, isRepairable }));
  });
  const wanted = new Set(named.map(({ name }) => name));
  const tables = [CHANGES_TABLE, ...layout.tables.map(({ name }) => name)];
  const gone = recordedTables(catalog).filter((name) => !catalog.tables.has(name) && !tables.includes(name));
  // Release 0.1.0 put triggers on a table of the app's, where an id of another type makes them fail each DELETE.
  const isMisplaced = ({ table = "" }: StoredRoutine): boolean => {
    const columns = catalog.tables.get(table)?.columns;
    return dialect.name === "postgres" && columns?.has("id") === true && !hasTextId(columns);
  };
  // Only a start drops these. Two running releases would take turns to drop each other's.
  const outdated = catalog.routines
    .filter(({ name, table }) => table !== undefined && OUR_NAME.test(name) && !wanted.has(name))
    .filter(
      (stored) =>
        isMisplaced(stored) ||
        tablesNamedIn(stored.body, gone).length > 0 ||
        routines.some((routine) => replaces(routine, stored, tables)),
    );
  const removals = [...new Set(outdated.map(({ table }) => table))].map((table) => ({
    problem: `Triggers of ours on ${table} are out of date.`,
    fix: outdated.filter((stored) => stored.table === table).flatMap(dialect.dropRoutine),
  }));
  return [...removals, ...faults];
}
