import { allOf, anyOf, type Condition, equals, sql, toIso, type toWhere } from "../../../runtime/plugin-kit.js";
import type { KeyStatus } from "../../../schema/generated/keys.js";

/** The rows with a deadline that SQL cannot read, such as "31 Dec 2099". Only `statusOf` can tell their status. */
export const ODD_DEADLINE: Condition = anyOf(
  ...["expiresAt", "idleUntil", "graceEndsAt"].map((field): Condition => ({ field, is: "=", value: "", asTime: true })),
);

/** The rows for which `statusOf` gives this status, taking a deadline that SQL cannot read to have passed. */
export function withStatus(status: KeyStatus | "unrevoked" | "alive", nowMs: number): Condition {
  const value = toIso(nowMs);
  const passed = (field: string): Condition => ({ field, is: "<=", value, asTime: true });
  const ahead = (field: string): Condition => anyOf(equals(field, null), { field, is: ">", value, asTime: true });
  const unrevoked = allOf(equals("revokedAt", null), ahead("graceEndsAt"));
  const alive = allOf(unrevoked, ahead("expiresAt"), ahead("idleUntil"));
  return {
    unrevoked,
    alive,
    revoked: anyOf({ field: "revokedAt", isNull: false }, passed("graceEndsAt")),
    expired: allOf(unrevoked, anyOf(passed("expiresAt"), passed("idleUntil"))),
    disabled: allOf(alive, { field: "disabledAt", isNull: false }),
    active: allOf(alive, equals("disabledAt", null)),
  }[status];
}

/** Those rows, and the ones of which SQL cannot tell. For where a live key must not be missed. */
export function withStatusOrUnreadable(status: KeyStatus | "unrevoked" | "alive", nowMs: number): Condition {
  return anyOf(withStatus(status, nowMs), allOf(equals("revokedAt", null), ODD_DEADLINE));
}

/** Exact, where LIKE would ignore case. A tag holds no quote or comma, so it cannot match across two. */
export function hasTag(tag: string): ReturnType<typeof toWhere> {
  return sql<boolean>`replace(tags, ${JSON.stringify(tag)}, '') <> tags`;
}
