import { setImmediate as nextTurn } from "node:timers/promises";
import { DAY_MS, HOUR_MS, toIso } from "../../../../runtime/plugin-kit.js";
import { SYSTEM } from "../../activity/events.js";
import { EVENTS_TABLE } from "../../store/events.js";
import { ALL_SCOPES, readHours, USAGE_TABLE, type UsageRow } from "../../store/usage.js";
import type { Needs } from "../dependencies.js";

/** A spike is an hour of this many requests or more, and this many times the busiest hour of the week before. */
const SPIKE = { leastRequests: 100, factor: 10, historyMs: 7 * DAY_MS, youngestKeyMs: DAY_MS };

export async function findSpikes(
  deps: Needs<"table" | "sql" | "transact" | "events" | "usage" | "now">,
): Promise<void> {
  await deps.usage.catchUp();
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
