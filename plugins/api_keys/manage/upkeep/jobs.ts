import { setImmediate as nextTurn } from "node:timers/promises";
import {
  chunks,
  DAY_MS,
  HOUR_MS,
  type Host,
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
import { addUsage, readHours, type UsageRow } from "../../activity/tally.js";
import { EVENTS_TABLE } from "../../store/events.js";
import { forKeyTable, USUAL_TABLE } from "../../store/layout.js";
import { ALL_SCOPES, LONG_AGO, USAGE_TABLE } from "../../store/usage.js";
import type { KeyContext } from "../dependencies.js";
import { adviseRotation, needingAdvice } from "./advice.js";
import { review } from "./review.js";

const ROWS_PER_TRANSACTION = 100;
const PEOPLE_PER_READ = 200;
const HOURLY_USAGE_MS = 91 * DAY_MS;
/** A spike is an hour of this many requests or more, and this many times the busiest hour of the week before. */
const SPIKE = { leastRequests: 100, factor: 10, historyMs: 7 * DAY_MS, youngestKeyMs: DAY_MS };

/** Repeats a short transaction until it finds less than a full load, and lets requests in between. */
async function inChunks(keys: KeyContext, step: (tx: Transaction) => Promise<number>): Promise<void> {
  while ((await keys.transact(step)) === ROWS_PER_TRANSACTION) await nextTurn();
}

async function sweepKeys(keys: KeyContext, hasRowLocks: boolean): Promise<void> {
  await keys.settleUsage();
  const dueBy = toIso(keys.now());
  await inChunks(keys, async (tx) => {
    const rows = await keys.table.select(tx.sql, (query) => {
      const due = query.where("reviewAt", "<=", dueBy).orderBy("reviewAt").limit(ROWS_PER_TRANSACTION);
      // Waiting for a row that one customer's mutation holds would keep other customers' rows locked meanwhile.
      return hasRowLocks ? due.forUpdate().skipLocked() : due;
    });
    await keys.table.respellDeadlines(tx, rows.length > 0 && { field: "id", oneOf: rows.map(({ id }) => id) });
    await review(keys, tx, rows);
    return rows.length;
  });
}

/** Finds the demotions and disablings that hand-typed SQL has made. It needs no trigger, so none can be missing. */
async function sweepRevealedKeys(keys: KeyContext): Promise<void> {
  for (let afterId = ""; keys.owners.lapse; await nextTurn()) {
    const people = await keys.sql
      .selectFrom(keys.table.name)
      .select("revealedTo")
      .distinct()
      .where("revealedTo", ">", afterId)
      .orderBy("revealedTo")
      .limit(PEOPLE_PER_READ)
      .execute();
    const ids = people.map(({ revealedTo }) => String(revealedTo));
    const needing = needingAdvice(keys, { field: "revealedTo", oneOf: ids });
    const lapsed = await keys.table.select(keys.sql, (query) => needing(query).clearSelect().select(["id", "orgId"]));
    // One organization to a transaction, so that none waits for another's locks.
    for (const orgId of new Set(lapsed.map((row) => String(row.orgId)))) {
      const own = lapsed.filter((row) => row.orgId === orgId).map(({ id }) => id);
      for (const oneOf of chunks(own, ROWS_PER_TRANSACTION)) {
        await keys.transact((tx) => adviseRotation(keys, tx, { field: "id", oneOf }, oneOf.length), {
          customer: orgId,
        });
        await nextTurn();
      }
    }
    if (ids.length < PEOPLE_PER_READ) return;
    afterId = ids.at(-1) as string;
  }
}

async function findSpikes(keys: KeyContext): Promise<void> {
  await keys.settleUsage();
  const nowMs = keys.now();
  const thisHourMs = nowMs - (nowMs % HOUR_MS);
  const busy = (await keys.sql
    .selectFrom(USAGE_TABLE.name)
    .selectAll()
    .where("hour", "in", [toIso(thisHourMs - HOUR_MS), toIso(thisHourMs)])
    .where("scope", "=", ALL_SCOPES)
    .where("allowed", ">=", SPIKE.leastRequests)
    .execute()) as unknown as UsageRow[];
  for (const { keyId, hour, allowed } of busy) {
    await nextTurn();
    const hourMs = Date.parse(hour);
    const before = (await readHours(keys.sql, keyId, toIso(hourMs - SPIKE.historyMs))).filter((row) => row.hour < hour);
    const usual = before.reduce((most, row) => Math.max(most, row.allowed), 0);
    if (allowed < usual * SPIKE.factor) continue;
    const subject = await keys.table.find(keys.sql, "id", keyId);
    // A new key has no usual traffic yet.
    if (!subject || Date.parse(subject.createdAt) > nowMs - SPIKE.youngestKeyMs) continue;
    const event = {
      subject,
      actor: SYSTEM,
      data: { hour, requests: allowed, usual },
      once: `usage_spike ${keyId} ${hour}`,
    };
    if (await keys.sql.selectFrom(EVENTS_TABLE.name).select("id").where("once", "=", event.once).executeTakeFirst())
      continue;
    await keys.transact((tx) => keys.events.emit(tx, [{ type: "key.usage_spike", ...event }]));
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

async function applyRetention(keys: KeyContext): Promise<void> {
  const nowMs = keys.now();
  await inChunks(keys, async (tx) => {
    const rows = (await deleteOld(tx, USAGE_TABLE.name, "hour", toIso(nowMs - HOURLY_USAGE_MS))) as UsageRow[];
    await addUsage(
      tx,
      rows.map((row) => ({ ...row, hour: LONG_AGO })),
    );
    return rows.length;
  });
  const days = keys.config.retention_days?.events;
  if (!days) return;
  // Another store on this database has a retention of its own.
  const others = (await tablesWithColumn(keys.sql, "keyLookup")).filter((name) => name !== keys.table.name);
  const before = toIso(nowMs - days * DAY_MS);
  await inChunks(keys, async (tx) => (await deleteOld(tx, EVENTS_TABLE.name, "createdAt", before, others)).length);
}

/** Release 0.1.0 gave every key table's jobs the usual table's names. With no such table, they would be due for ever. */
async function cancelAbandoned(keys: KeyContext, jobs: Jobs, kinds: string[]): Promise<void> {
  if (keys.table.name === USUAL_TABLE || (await hasColumn(keys.sql, USUAL_TABLE, "keyLookup"))) return;
  await keys.transact(async (tx) => {
    for (const kind of kinds) await jobs.cancel(tx, recurringId(kind));
  });
}

export function registerUpkeep(keys: KeyContext, { db, jobs }: Pick<Host, "db" | "jobs">): void {
  const kinds: string[] = [];
  const register = (kind: string, everyMs: number, run: () => Promise<void>): void => {
    kinds.push(kind);
    jobs.register({ kind: forKeyTable(kind, keys.table.name), everyMs, run });
  };
  register("keys.sweep", MINUTE_MS, () =>
    sweepKeys(keys, db.dialect === "postgres").then(() => sweepRevealedKeys(keys)),
  );
  register("keys.spikes", 10 * MINUTE_MS, () => findSpikes(keys));
  register("keys.retention", HOUR_MS, () => applyRetention(keys).then(() => cancelAbandoned(keys, jobs, kinds)));
}
