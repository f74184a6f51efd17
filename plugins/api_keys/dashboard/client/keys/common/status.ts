import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { DAY_MS } from "./format.js";

export const DORMANT_DAYS = 30;
const EXPIRING_DAYS = 7;

/** Neither expired nor revoked: it works, or would if it were resumed. */
export function isAlive({ status }: KeyRecord): boolean {
  return status === "active" || status === "disabled";
}

export function isExpiring(key: KeyRecord, nowMs: number): boolean {
  if (!isAlive(key) || key.rotatedTo !== null || key.expiresAt === null) return false;
  return Date.parse(key.expiresAt) - nowMs <= EXPIRING_DAYS * DAY_MS;
}

export function isDormant(key: KeyRecord, nowMs: number): boolean {
  return isAlive(key) && nowMs - Date.parse(key.lastUsedAt ?? key.createdAt) >= DORMANT_DAYS * DAY_MS;
}
