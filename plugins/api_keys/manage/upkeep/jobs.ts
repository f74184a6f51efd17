import { setImmediate as nextTurn } from "node:timers/promises";
import {
  chunks,
  DAY_MS,
  type Database,
  HOUR_MS,
  hasColumn,
  type Jobs,
  MINUTE_MS,
  recurringId,
  sql,
  type Transaction,
  tablesWithColumn,
  toIso,
} from "../../../../runtime/plugin-kit.js";
import { SYSTEM } from "../../activity/events.js";
import { EVENTS_TABLE } from "../../store/events.js";
import { forKeyTable, USUAL_TABLE } from "../../store/names.js";
import { ALL_SCOPES, addUsage, LONG_AGO, readHours, USAGE_TABLE, type UsageRow } from "../../store/usage.js";
import type { Needs } from "../dependencies.js";
import { adviseRotation, needingAdvice } from "./advice.js";
import { review } from "./review.js";

type Deps = Needs<"config" | "dormancy" | "table" | "sql" | "transact" | "owners" | "events" | "usage" | "now">;

const ROWS_PER_TRANSACTION = 100;
const PEOPLE_PER_READ = 200;
const HOURLY_USAGE_MS = 91 * DAY_MS;
/** A spike is an hour of this many requests or more, and this many times the busiest hour of the week before. */
const SPIKE = { leastRequests: 100, factor: 10, historyMs: 7 * DAY_MS, youngestKeyMs: DAY_MS };

/** Repeats a short transaction until it finds less than a full load, and lets requests in between. */
async function inChunks(deps: Needs<"transact">, step: (tx: Transaction) => Promise<number>): Promise<void> {
  while ((await deps.transact(step)) === ROWS_PER_TRANSACTION) await nextTurn();
}

async function sweepKeys(deps: Deps, hasRowLocks: boolean): Promise<void> {
  await deps.usage.flush();
  const dueBy = toIso(deps.now());
  await inChunks(deps, async (tx) => {
    const rows = await deps.table.select(tx.sql, (query) => {
      const due = query.where("reviewAt", "<=", dueBy).orderBy("reviewAt").limit(ROWS_PER_TRANSACTION);
      // Waiting for a row that one customer's mutation holds would keep other customers' rows locked meanwhile.
      return hasRowLocks ? due.forUpdate().skipLocked() : due;
    });
    await deps.table.respellDeadlines(tx, rows.length > 0 && { field: "id", oneOf: rows.map(({ id }) => id) });
    await review(deps, tx, rows);
    return rows.length;
  });
}

/** Finds the demotions and disablings that hand-typed SQL has made. It needs no trigger, so none can be missing. */
async function sweepRevealedKeys(deps: Deps): Promise<void> {
  for (let afterId = ""; deps.owners.accessLoss; await nextTurn()) {
    const people = await deps.sql
      .selectFrom(deps.table.name)
      .select("revealedTo")
      .distinct()
      .where("revealedTo", ">", afterId)
      .orderBy("revealedTo")
      .limit(PEOPLE_PER_READ)
      .execute();
    const ids = people.map(({ revealedTo }) => String(revealedTo));
    const needing = needingAdvice(deps, { field: "revealedTo", oneOf: ids });
    const lapsed = await deps.table.select(deps.sql, (query) => needing(query).clearSelect().select(["id", "orgId"]));
    // One organization to a transaction, so that none waits for another's locks.
    for (const orgId of new Set(lapsed.map((row) => String(row.orgId)))) {
      const own = lapsed.filter((row) => row.orgId === orgId).map(({ id }) => id);
      for (const oneOf of chunks(own, ROWS_PER_TRANSACTION)) {
        await deps.transact((tx) => adviseRotation(deps, tx, { field: "id", oneOf }, oneOf.length), {
          customer: orgId,
        });
        await nextTurn();
      }
    }
    if (ids.length < PEOPLE_PER_READ) return;
    afterId = ids.at(-1) as string;
  }
}

async function findSpikes(deps: Deps): Promise<void> {
  await deps.usage.flush();
  const nowMs = deps.now();
  const thisHourMs = nowMs - (nowMs % HOUR_MS);
  const busy = (await deps.sql
    .selectFrom(USAGE_TABLE.name)
    .selectAll()
    .where("hour", "in", [toIso(thisHourMs - HOUR_MS), toIso(thisHourMs)])
    .where("scope", "=", ALL_SCOPES)
    .where("allowed", ">=", SPIKE.leastRequests)
    .execute()) as unknown as UsageRow[];
  for (const { keyId, hour, allowed } of busy) {
    await nextTurn();
    const hourMs = Date.parse(hour);
    const before = (await readHours(deps.sql, keyId, toIso(hourMs - SPIKE.historyMs))).filter((row) => row.hour < hour);
    const usual = before.reduce((most, row) => Math.max(most, row.allowed), 0);
    if (allowed < usual * SPIKE.factor) continue;
    const subject = await deps.table.find(deps.sql, "id", keyId);
    // A new key has no usual traffic yet.
    if (!subject || Date.parse(subject.createdAt) > nowMs - SPIKE.youngestKeyMs) continue;
    const event = {
      subject,
      actor: SYSTEM,
      data: { hour, requests: allowed, usual },
      once: `usage_spike ${keyId} ${hour}`,
    };
    if (await deps.sql.selectFrom(EVENTS_TABLE.name).select("id").where("once", "=", event.once).executeTakeFirst())
      continue;
    await deps.transact((tx) => deps.events.emit(tx, [{ type: "key.usage_spike", ...event }]));
  }
}

/** Rows about the keys in `spared` tables stay. */
async function deleteOld(
  tx: Transaction,
  table: string,
  column: string,
  before: string,
  spared: string[] = [],
): Promise<unknown[]> {
  let old = tx.sql
    .selectFrom(table)
    .select("id")
    .where(column, ">", LONG_AGO)
    .where(column, "<", before)
    .limit(ROWS_PER_TRANSACTION);
  for (const name of spared) {
    old = old.where(sql<boolean>`not exists (select 1 from ${sql.id(name)} k where k.id = ${sql.id(table, "keyId")})`);
  }
  return tx.sql.deleteFrom(table).where("id", "in", old).returningAll().execute();
}

async function applyRetention(deps: Deps): Promise<void> {
  const nowMs = deps.now();
  await inChunks(deps, async (tx) => {
    const rows = (await deleteOld(tx, USAGE_TABLE.name, "hour", toIso(nowMs - HOURLY_USAGE_MS))) as UsageRow[];
    await addUsage(
      tx,
      rows.map((row) => ({ ...row, hour: LONG_AGO })),
    );
    return rows.length;
  });
  const days = deps.config.retention_days?.events;
  if (!days) return;
  // Another store on this database has a retention of its own.
  const others = (await tablesWithColumn(deps.sql, "keyLookup")).filter((name) => name !== deps.table.name);
  const before = toIso(nowMs - days * DAY_MS);
  await inChunks(deps, async (tx) => (await deleteOld(tx, EVENTS_TABLE.name, "createdAt", before, others)).length);
}

/** Release 0.1.0 gave every key table's jobs the usual table's names. With no such table, they would be due for ever. */
async function cancelAbandoned(deps: Needs<"table" | "sql" | "transact">, jobs: Jobs, kinds: string[]): Promise<void> {
  if (deps.table.name === USUAL_TABLE || (await hasColumn(deps.sql, USUAL_TABLE, "keyLookup"))) return;
  await deps.transact(async (tx) => {
    for (const kind of kinds) await jobs.cancel(tx, recurringId(kind));
  });
}

export function registerUpkeep(deps: Deps, { db, jobs }: { db: Database; jobs: Jobs }): void {
  const kinds: string[] = [];
  const register = (kind: string, everyMs: number, run: () => Promise<void>): void => {
    kinds.push(kind);
    jobs.register({ kind: forKeyTable(kind, deps.table.name), everyMs, run });
  };
  register("keys.sweep", MINUTE_MS, () =>
    sweepKeys(deps, db.dialect === "postgres").then(() => sweepRevealedKeys(deps)),
  );
  register("keys.spikes", 10 * MINUTE_MS, () => findSpikes(deps));
  register("keys.retention", HOUR_MS, () => applyRetention(deps).then(() => cancelAbandoned(deps, jobs, kinds)));
}
