import { quote, type Table } from "../layout.js";
import { hasIndex } from "./catalog.js";
import type { Comparison, Finding } from "./finding.js";
import { fingerprint } from "./routine.js";

function prefixOf(table: string, unique: boolean): string {
  return `pylon_index_${table.slice(0, 20)}_${fingerprint(table).slice(0, 6)}_${unique ? "unique_" : ""}`;
}

/** An index of the same columns will do whatever its name, since a tool that copies a table names them anew. */
export function compareIndexes({ dialect, layout, catalog }: Comparison, table: Table): Finding[] {
  // A copy that was made with `create table … as select` has no primary key.
  const primaryKey = catalog.tables.has(table.name) && !table.isDeclared ? [{ fields: ["id"], unique: true }] : [];
  const wanted = new Map(
    [...primaryKey, ...(table.indexes ?? [])].map(({ fields, unique = false }) => [
      prefixOf(table.name, unique) + fingerprint(fields),
      { fields, unique },
    ]),
  );
  const missing = [...wanted].flatMap(([name, { fields, unique }]): Finding[] => {
    const namesake = catalog.indexes.find((index) => index.name === name);
    if (namesake?.table === table.name || hasIndex(catalog, table.name, fields, unique)) return [];
    const target = `${dialect.qualify(table.name)} (${fields.map(quote).join(", ")})`;
    return [
      {
        problem: `${table.name} has no ${unique ? "unique " : ""}index on ${fields.join(", ")}.`,
        stops: unique ? "start" : undefined,
        // A table that is renamed out of the way takes its indexes with it.
        fix: [
          ...(namesake ? [`drop index ${dialect.qualify(name)}`] : []),
          `create ${unique ? "unique " : ""}index ${quote(name)} on ${target}`,
        ],
        isRepairable: layout.watches.some((watch) => watch.table === table.name),
        ifDuplicates: {
          problem: `${table.name} cannot be made unique on ${fields.join(", ")}, because stored rows hold duplicates.`,
          advice: "Remove or change the duplicate rows, or take `unique` off.",
        },
      },
    ];
  });
  const uniquePrefix = prefixOf(table.name, true);
  const leftOver = catalog.indexes
    .filter(({ name }) => name.startsWith(uniquePrefix) && !wanted.has(name))
    .map(({ name }) => ({
      problem: `${table.name} keeps a unique index that is no longer declared.`,
      advice: `To lift it: DROP INDEX ${dialect.qualify(name)};`,
    }));
  return [...missing, ...leftOver];
}
