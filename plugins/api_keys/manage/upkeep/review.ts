import { DAY_MS, type Transaction, toIso, toWhere } from "../../../../runtime/plugin-kit.js";
import { type EventActor, type NewEvent, SYSTEM } from "../../activity/events.js";
import { dormantAtMs, LATE_USAGE_MS } from "../../rules/dormancy.js";
import { fromJson, type KeyRow, revokedColumns, toJson, UNANNOUNCED } from "../../rules/key-row.js";
import { deletesAtMs, EXPIRY_NOTICE_DAYS, type Notices, nextReviewAt } from "../../rules/review-schedule.js";
import { isAlive, statusOf } from "../../rules/status.js";
import { withStatusOrUnreadable } from "../../store/conditions.js";
import { leaveTombstones } from "../../store/tombstones.js";
import { revokeExactly } from "../change/revoke.js";
import type { Needs } from "../dependencies.js";
import { rotationAdvice } from "./advice.js";

type Deps = Needs<"config" | "dormancy" | "table" | "events" | "now">;

interface Finding {
  event?: Omit<NewEvent, "subject" | "actor">;
  /** Someone's doing, and not time's. */
  isByActor?: boolean;
  isDormant?: boolean;
  notices?: Notices;
  changes?: Partial<KeyRow>;
}

type Rule = (row: KeyRow, notices: Notices, deps: Needs<"dormancy">, nowMs: number) => Finding | undefined;

/** A trigger revokes the keys of someone who leaves, and flags the service keys whose secret they saw. */
const leaver: Rule = (row, notices, _deps, nowMs) => {
  if (row.reviewAt !== UNANNOUNCED) return undefined;
  if (row.revokedAt !== null) return { event: { type: "key.revoked", reason: row.revokedReason }, isByActor: true };
  if (!isAlive(row, nowMs) || notices.rotationAdvised) return undefined;
  return { event: rotationAdvice(row, "member_left"), notices: { rotationAdvised: true }, isByActor: true };
};

const ending: Rule = (row, notices, _deps, nowMs) => {
  const status = statusOf(row, nowMs);
  if (status === "revoked" && row.revokedAt === null)
    return { changes: revokedColumns(String(row.graceEndsAt), "rotated") };
  return status === "expired" && !notices.expired
    ? { event: { type: "key.expired" }, notices: { expired: true } }
    : undefined;
};

const expiring: Rule = (row, notices, _deps, nowMs) => {
  const { expiresAt, createdAt, rotatedTo } = row;
  if (expiresAt === null || rotatedTo !== null || statusOf(row, nowMs) !== "active") return undefined;
  const warnAtMs = (days: number): number => Date.parse(expiresAt) - days * DAY_MS;
  const days = EXPIRY_NOTICE_DAYS.find((candidate) => warnAtMs(candidate) <= nowMs);
  // Whoever makes a key for a week needs no mail that it ends within 30 days.
  if (days === undefined || warnAtMs(days) <= Date.parse(createdAt)) return undefined;
  if (notices.expiring?.expiresAt === expiresAt && notices.expiring.days <= days) return undefined;
  return { event: { type: "key.expiring", data: { days, expiresAt } }, notices: { expiring: { expiresAt, days } } };
};

const dormant: Rule = (row, notices, { dormancy }, nowMs) => {
  if (!dormancy || !isAlive(row, nowMs)) return undefined;
  const atMs = dormantAtMs(dormancy, row);
  if (atMs <= nowMs) return { isDormant: atMs + LATE_USAGE_MS <= nowMs };
  if (!(atMs - dormancy.warningMs <= nowMs) || notices.dormantAtMs === atMs) return undefined;
  const data = { lastUsedAt: row.lastUsedAt, revokesAt: toIso(atMs) };
  return { event: { type: "key.dormant", data }, notices: { dormantAtMs: atMs } };
};

/**
 * A report of this key's leak must still be able to follow the rotations to the key that a thief holds now. Once it is
 * reported, its record is what keeps the calls that it scheduled from running as a successor.
 */
async function leadsToLiveKey({ table, now }: Needs<"table" | "now">, tx: Transaction, row: KeyRow): Promise<boolean> {
  if (row.rotatedTo === null) return false;
  const live = await table.select(tx.sql, (query) =>
    query
      .where("familyId", "=", row.familyId)
      .$if(row.revokedReason !== "leaked", (family) => family.where("madeByKey", "is not", null))
      .where(toWhere(withStatusOrUnreadable("alive", now())))
      .limit(1),
  );
  return live.length > 0;
}

async function deleteRecords({ table }: Needs<"table">, tx: Transaction, rows: KeyRow[]): Promise<void> {
  if (rows.length === 0) return;
  const ids = rows.map(({ id }) => id);
  await tx.sql.deleteFrom(table.name).where("id", "in", ids).execute();
  await leaveTombstones(tx, rows);
}

/** Announces and tidies what time or a trigger has done to these keys. No key's validity waits for it. */
export async function review(deps: Deps, tx: Transaction, rows: KeyRow[], actor: EventActor = SYSTEM): Promise<void> {
  const { config, table } = deps;
  const nowMs = deps.now();
  const drafts: NewEvent[] = [];
  const updates: [string, Partial<KeyRow>][] = [];
  const unused: KeyRow[] = [];
  const obsolete: KeyRow[] = [];
  for (const row of rows) {
    const notices = fromJson<Notices>(row.notices) ?? {};
    const findings = [leaver, ending, expiring, dormant].flatMap((rule) => rule(row, notices, deps, nowMs) ?? []);
    const changes: Partial<KeyRow> = Object.assign({}, ...findings.map((finding) => finding.changes));
    changes.notices = toJson(Object.assign(notices, ...findings.map((finding) => finding.notices)));
    const reviewed = { ...row, ...changes };
    updates.push([row.id, { ...changes, reviewAt: nextReviewAt(deps, reviewed, nowMs) }]);
    for (const { event, isByActor } of findings) {
      if (event) drafts.push({ ...event, subject: row, actor: isByActor ? actor : SYSTEM });
    }
    if (findings.some(({ isDormant }) => isDormant)) unused.push(row);
    if (deletesAtMs(config, reviewed) <= nowMs && !(await leadsToLiveKey(deps, tx, row))) obsolete.push(row);
  }
  await table.updateEach(tx, updates);
  await deps.events.emit(tx, drafts);
  // Not their predecessors: a successor may be unused because its predecessor is still doing the work.
  await revokeExactly(deps, tx, unused, SYSTEM, "dormant");
  await deleteRecords(deps, tx, obsolete);
}
