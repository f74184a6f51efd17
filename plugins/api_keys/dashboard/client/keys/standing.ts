import type { KeyRecord } from "../../../../../schema/generated/keys.js";
import { DAY_MS } from "./words.js";

export const DORMANT_DAYS = 30;
const EXPIRING_DAYS = 7;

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

export function belongsToOrganization({ service, type }: KeyRecord): boolean {
  return service !== null || type === "publishable";
}

/** Whoever else can see a key is an owner or admin of its organization, who may only pause and revoke it. */
export function hasOwnersRights(key: KeyRecord, userId: string): boolean {
  return belongsToOrganization(key) || key.userId === userId;
}

export function mayResume(key: KeyRecord, userId: string): boolean {
  const pausers = hasOwnersRights(key, userId) ? ["owner", "system"] : ["organization"];
  return pausers.includes(key.disabledBy ?? "operator");
}

/** A record does not hold the key's label, such as `pk_`, so the mask begins after it. */
export function masked({ keyPrefix, last4 }: KeyRecord): string {
  return `${keyPrefix}…${last4}`;
}

/** What is searched for goes into a URL, so a pasted key is cut down to its public part, or an imported one to its end. */
export function withoutSecret(typed: string): string {
  const longRun = /[\w+/=-]{32,}/.exec(typed)?.[0];
  if (!longRun || /^ak_[A-Za-z0-9]{1,40}$/.test(longRun) || !/\d|[a-z][A-Z].*[a-z][A-Z]/.test(longRun))
    return typed.trim();
  return /_([A-Za-z0-9]{8})[A-Za-z0-9]{49}$/.exec(longRun)?.[1] ?? longRun.slice(-4);
}
