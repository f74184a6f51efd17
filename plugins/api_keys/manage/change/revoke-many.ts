import { setImmediate as nextTurn } from "node:timers/promises";
import { allOf, type Condition, invalid, type Sql, toWhere } from "../../../../runtime/plugin-kit.js";
import type { RevokeKeysRequest } from "../../../../schema/generated/keys.js";
import type { KeyRow } from "../../rules/key-row.js";
import { hasTag, withStatusOrUnreadable } from "../../store/conditions.js";
import { predecessorsOf } from "../../store/families.js";
import { type Actor, urgentTurn } from "../actor.js";
import { managedKeys, ownedBy } from "../authority.js";
import type { Needs } from "../dependencies.js";
import { maskReason } from "../pasted-keys.js";
import { readTime } from "../read-time.js";
import { revokeRows } from "./revoke.js";

type Deps = Needs<"table" | "sql" | "transact" | "owners" | "events" | "appSecrets" | "now">;

const KEYS_PER_TRANSACTION = 200;
const MAX_PASSES = 5;

type ReadChunk = (db: Sql) => Promise<KeyRow[]>;

function selection({ ids, tag, userId, orgId, createdBefore }: RevokeKeysRequest, nowMs: number): Condition {
  if ([ids, tag, userId, orgId].every((selector) => selector === undefined)) {
    throw invalid('Say which keys to revoke, with "ids", "tag", "userId" or "orgId".');
  }
  return allOf(
    ownedBy({ orgId, userId }),
    ids === undefined || { field: "id", oneOf: ids },
    createdBefore === undefined || {
      field: "createdAt",
      is: "<",
      value: readTime("createdBefore", createdBefore),
      asTime: true,
    },
    withStatusOrUnreadable("unrevoked", nowMs),
  );
}

/** Goes through the chosen keys a chunk at a time, newest first, and lets other requests in between. */
async function walk(
  deps: Needs<"table" | "sql" | "owners" | "now">,
  actor: Actor,
  request: RevokeKeysRequest,
  visit: (read: ReadChunk) => Promise<KeyRow[]>,
): Promise<void> {
  const chosen = selection(request, deps.now());
  const tagged = request.tag === undefined ? toWhere(true) : hasTag(request.tag);
  for (const managed of await managedKeys(deps, actor)) {
    for (let older: Condition = true; older !== false; await nextTurn()) {
      const where = toWhere(allOf(chosen, managed, older));
      const rows = await visit((db) =>
        deps.table.select(db, (all) =>
          all.where(where).where(tagged).orderBy("id", "desc").limit(KEYS_PER_TRANSACTION),
        ),
      );
      const last = rows[KEYS_PER_TRANSACTION - 1];
      older = last !== undefined && { field: "id", is: "<", value: last.id };
    }
  }
}

async function preview(
  deps: Needs<"table" | "sql" | "owners" | "now">,
  actor: Actor,
  request: RevokeKeysRequest,
): Promise<number> {
  const ids = new Set<string>();
  await walk(deps, actor, request, async (read) => {
    const rows = await read(deps.sql);
    // A key that has been counted has had its predecessors counted too.
    const uncounted = rows.filter(({ id }) => !ids.has(id));
    const where = toWhere(predecessorsOf(uncounted, deps.now()));
    const predecessors = await deps.sql.selectFrom(deps.table.name).select("id").where(where).execute();
    for (const { id } of [...rows, ...predecessors]) ids.add(String(id));
    return rows;
  });
  return ids.size;
}

/** Works in short transactions, so that a hundred thousand keys hold up no other request. */
export async function revokeKeys(deps: Deps, actor: Actor, request: RevokeKeysRequest): Promise<number> {
  if (request.dryRun) return preview(deps, actor, request);
  const reason = await maskReason(deps, request.reason);
  let revoked = 0;
  // A key that rotates during a pass leaves a successor behind the cursor, so passes go on until one finds nothing.
  for (let pass = 0, before = -1; pass < MAX_PASSES && revoked > before; pass++) {
    before = revoked;
    await walk(deps, actor, request, async (read) => {
      const { rows, count } = await deps.transact(async (tx) => {
        const chunk = await read(tx.sql);
        return { rows: chunk, count: await revokeRows(deps, tx, chunk, actor, reason) };
      }, urgentTurn(actor));
      revoked += count;
      return rows;
    });
  }
  return revoked;
}
