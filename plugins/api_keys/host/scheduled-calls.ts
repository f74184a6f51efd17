import { type Denial, denial } from "../../../runtime/plugin-kit.js";
import type { KeyContext } from "../manage/dependencies.js";
import { firstRefusal, STANDING_CHECKS } from "../rules/checks.js";
import { DISABLED, INVALID_KEY } from "../rules/denials.js";
import { isAlive } from "../rules/record.js";
import type { KeyRow } from "../store/layout.js";
import type { KeyCaller } from "../verify/key-use.js";
import { callerOf, rehearse } from "../verify/verifier.js";

const LEAKED = denial("INVALID_API_KEY", "The API key, or one that replaced it, was reported as leaked.");

type Place = Pick<KeyRow, "familyId" | "generation">;

/** Reads what `KeyUse.lineage` wrote. */
function placeOf(lineage: string): Place {
  const [familyId, generation] = JSON.parse(lineage) as [string, number];
  return { familyId, generation };
}

/** The newest key of the family, in one statement however many rotations lie between. */
async function lastSuccessor(keys: KeyContext, { familyId, generation }: Place): Promise<KeyRow | Denial | undefined> {
  const [found] = await keys.table.select(keys.sql, (query) =>
    query
      .where("familyId", "=", familyId)
      .where("generation", ">=", generation)
      .where((key) => key.or([key("rotatedTo", "is", null), key("revokedReason", "=", "leaked")]))
      .orderBy("generation")
      .limit(1),
  );
  // A thief may have scheduled the work before the owner rotated the key.
  return found?.revokedReason === "leaked" ? LEAKED : found;
}

async function presentKey(keys: KeyContext, keyId: string, lineage?: string): Promise<KeyRow | Denial | undefined> {
  const row = await keys.table.find(keys.sql, "id", keyId);
  if (row?.rotatedTo === null) return row;
  // Release 0.1.0 stored no lineage, and left no mark on a dead key that was reported as leaked.
  if (lineage === undefined && !(row && isAlive(row, keys.now()))) return row && INVALID_KEY;
  if (!row) return lastSuccessor(keys, placeOf(String(lineage)));
  return row.disabledAt !== null && isAlive(row, keys.now()) ? DISABLED : lastSuccessor(keys, row);
}

/** Who a key's scheduled work runs as now: the key, or the last that replaced it. Nothing if it is no key of ours. */
export async function resumeKey(
  keys: KeyContext,
  keyId: string,
  lineage?: string,
): Promise<KeyCaller | Denial | undefined> {
  const row = await presentKey(keys, keyId, lineage);
  if (!row || !("familyId" in row)) return row;
  const use = await rehearse(keys, row, {});
  if (!use) return INVALID_KEY;
  const recheck = async (): Promise<KeyCaller | Denial> => (await resumeKey(keys, keyId, lineage)) ?? INVALID_KEY;
  return firstRefusal(STANDING_CHECKS, use) ?? callerOf(use, recheck);
}
