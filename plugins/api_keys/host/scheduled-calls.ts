import { type Caller, type Denial, denial } from "../../../runtime/plugin-kit.js";
import { KeyDelegation, keyCaller } from "../http/key-caller.js";
import type { Needs } from "../manage/dependencies.js";
import { firstRefusal, KEY_CHECKS } from "../rules/checks.js";
import { DISABLED, INVALID_KEY } from "../rules/denials.js";
import type { KeyRow } from "../rules/key-row.js";
import { isAlive } from "../rules/status.js";
import type { ServiceParts } from "../service/start.js";
import { dryRun } from "../verify/dry-run.js";

const LEAKED = denial("INVALID_API_KEY", "The API key, or one that replaced it, was reported as leaked.");

type Place = Pick<KeyRow, "familyId" | "generation">;

/** Reads what `KeyDelegation.lineage` wrote. */
function placeOf(lineage: string): Place {
  const [familyId, generation] = JSON.parse(lineage) as [string, number];
  return { familyId, generation };
}

/** The newest key of the family, in one statement however many rotations lie between. */
async function lastSuccessor(
  deps: Needs<"table" | "sql">,
  { familyId, generation }: Place,
): Promise<KeyRow | Denial | undefined> {
  const [found] = await deps.table.select(deps.sql, (query) =>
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

async function currentKey(
  deps: Needs<"table" | "sql" | "now">,
  keyId: string,
  lineage?: string,
): Promise<KeyRow | Denial | undefined> {
  const row = await deps.table.find(deps.sql, "id", keyId);
  if (row?.rotatedTo === null) return row;
  // Release 0.1.0 stored no lineage, and left no mark on a dead key that was reported as leaked.
  if (lineage === undefined && !(row && isAlive(row, deps.now()))) return row && INVALID_KEY;
  if (!row) return lastSuccessor(deps, placeOf(String(lineage)));
  return row.disabledAt !== null && isAlive(row, deps.now()) ? DISABLED : lastSuccessor(deps, row);
}

/** Who a key's scheduled work runs as now: the key, or the last that replaced it. Nothing if it is no key of ours. */
export async function callerForScheduledCall(
  service: ServiceParts,
  keyId: string,
  lineage?: string,
): Promise<Caller | Denial | undefined> {
  const row = await currentKey(service.manage, keyId, lineage);
  if (!row || !("familyId" in row)) return row;
  const use = await dryRun(service.manage, row);
  if (!use) return INVALID_KEY;
  const recheck = async (): Promise<Caller | Denial> =>
    (await callerForScheduledCall(service, keyId, lineage)) ?? INVALID_KEY;
  return firstRefusal(KEY_CHECKS, use) ?? keyCaller(new KeyDelegation(service.verifier, use), recheck);
}
