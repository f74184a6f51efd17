import {
  type Entity,
  invalid,
  type Row,
  type Transaction,
  validated,
  type WriteHooks,
} from "../../../runtime/plugin-kit.js";
import { schemas } from "../../../schema/generated/keys.js";
import type { Needs } from "../manage/dependencies.js";
import { refusePastedKeys } from "../manage/pasted-keys.js";
import { labelColumns } from "../rules/labels.js";

const TEXT_LABELS = ["name", "description"];
const JSON_LABELS = ["tags", "metadata"];

function labelOf(row: Row, field: string): unknown {
  if (row[field] === null || TEXT_LABELS.includes(field)) return row[field];
  try {
    return JSON.parse(String(row[field]));
  } catch {
    throw invalid(`"${field}" must be JSON text. Pass it through JSON.stringify.`);
  }
}

/** Holds a function that writes a key's row to the limits of the key routes. Labels that do not change may stay. */
export function labelRules(deps: Needs<"table" | "appSecrets">): WriteHooks {
  async function check({
    tx,
    entity,
    row,
    previous,
  }: {
    tx: Transaction;
    entity: Entity;
    row: Row;
    previous?: Row;
  }): Promise<void> {
    if (entity.name !== deps.table.name) return;
    const changed = [...TEXT_LABELS, ...JSON_LABELS].filter((field) => row[field] !== (previous?.[field] ?? null));
    if (changed.length === 0) return;
    const labels = Object.fromEntries(changed.map((field) => [field, labelOf(row, field)]));
    const columns = labelColumns(validated(schemas.UpdateKeyRequest, labels));
    await refusePastedKeys(deps, tx.sql, columns, previous);
  }
  return { afterInsert: check, afterUpdate: check };
}
