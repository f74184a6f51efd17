import type { KeyExpiry, KeyRecord, UpdateKeyRequest } from "../../../../../../schema/generated/keys.js";
import { DAY_MS, DAY_SECONDS } from "../common/format.js";

const SUGGESTED_EXPIRY_DAYS = 30;

/** What the form's fields hold, as typed. */
export interface Draft {
  name: string;
  description: string;
  tags: string;
  metadata: string;
  scopes: string[];
  /** A number of days, or `default`, `date`, `latest` or `never`. */
  expiry: string;
  expiryDate: string;
  /** From the server, and not typed. */
  allowedExpiry: KeyExpiry;
  allowedIps: string;
  allowedOrigins: string;
  rateLimit: string;
  rateWindowSeconds: string;
  quota: string;
  /** Empty for a quota that never refills. */
  refillSeconds: string;
  idleDays: string;
}

export interface DraftProps {
  draft: Draft;
  change(fields: Partial<Draft>): void;
}

/** Ties a control to a field of the draft. */
export function bindField(
  { draft, change }: DraftProps,
  field: Exclude<keyof Draft, "scopes" | "allowedExpiry">,
): { value: string; onValue(value: string): void } {
  return { value: draft[field], onValue: (value) => change({ [field]: value }) };
}

export function draftOf(allowedExpiry: KeyExpiry, key?: KeyRecord): Draft {
  const { latestExpiresAt } = allowedExpiry;
  const allowsSuggested = !latestExpiresAt || Date.parse(latestExpiresAt) > Date.now() + SUGGESTED_EXPIRY_DAYS * DAY_MS;
  return {
    name: key?.name ?? "",
    description: key?.description ?? "",
    tags: key?.tags.join(", ") ?? "",
    metadata: key?.metadata ? JSON.stringify(key.metadata, null, 2) : "",
    scopes: key?.scopes ?? [],
    expiry: !key && allowsSuggested ? String(SUGGESTED_EXPIRY_DAYS) : "default",
    expiryDate: "",
    allowedExpiry,
    allowedIps: key?.allowedIps?.join(", ") ?? "",
    allowedOrigins: key?.allowedOrigins?.join(", ") ?? "",
    rateLimit: String(key?.rateLimit?.limit ?? ""),
    rateWindowSeconds: String(key?.rateLimit?.windowSeconds ?? 60),
    quota: String(key?.refill?.amount ?? key?.remaining ?? ""),
    refillSeconds: String(key?.refill?.intervalSeconds ?? ""),
    idleDays: key?.idleTimeoutSeconds ? String(key.idleTimeoutSeconds / DAY_SECONDS) : "",
  };
}

function listOf(text: string, separator: RegExp = /[\s,]+/): string[] | null {
  const items = text.split(separator).flatMap((item) => item.trim() || []);
  return items.length > 0 ? items : null;
}

/** Null for none, and undefined for text that is not a JSON object. */
export function metadataOf({ metadata }: Draft): UpdateKeyRequest["metadata"] {
  if (!metadata.trim()) return null;
  try {
    return metadata.trim().startsWith("{") ? JSON.parse(metadata) : undefined;
  } catch {
    return undefined;
  }
}

export function expiryOf({ expiry, expiryDate, allowedExpiry }: Draft, nowMs: number): string | null | undefined {
  const latestExpiry = allowedExpiry.latestExpiresAt;
  if (expiry === "never") return null;
  if (expiry === "latest") return latestExpiry;
  // The end of that day where the user is, so that the page shows the date that they picked.
  const endMs = expiry === "date" ? Date.parse(`${expiryDate}T23:59:59`) : nowMs + Number(expiry) * DAY_MS;
  if (Number.isNaN(endMs)) return undefined;
  return new Date(latestExpiry ? Math.min(endMs, Date.parse(latestExpiry)) : endMs).toISOString();
}

function fieldsOf(draft: Draft, nowMs: number): UpdateKeyRequest {
  const { rateLimit, quota, refillSeconds, idleDays } = draft;
  return {
    name: draft.name.trim(),
    description: draft.description.trim() || null,
    tags: listOf(draft.tags, /,/),
    metadata: metadataOf(draft),
    scopes: draft.scopes,
    expiresAt: expiryOf(draft, nowMs),
    allowedIps: listOf(draft.allowedIps),
    allowedOrigins: listOf(draft.allowedOrigins),
    rateLimit: rateLimit ? { limit: Number(rateLimit), windowSeconds: Number(draft.rateWindowSeconds) } : null,
    remaining: quota ? Number(quota) : null,
    refill: quota && refillSeconds ? { amount: Number(quota), intervalSeconds: Number(refillSeconds) } : null,
    idleTimeoutSeconds: idleDays ? Math.round(Number(idleDays) * DAY_SECONDS) : null,
  };
}

/**
 * The fields that differ from the key, or from a blank form. One left alone is not sent, so a new key gets the app's
 * defaults, and an edit does not top up a quota.
 */
export function changesOf(draft: Draft, nowMs: number, key?: KeyRecord): UpdateKeyRequest {
  const before: Record<string, unknown> = {
    ...fieldsOf({ ...draftOf(draft.allowedExpiry, key), expiry: "default" }, nowMs),
  };
  const after = fieldsOf(draft, nowMs);
  // With a refill, the field holds the amount of each one. What is left now may only shrink to fit it.
  if (key?.refill && after.refill && after.refill.amount >= (key.remaining ?? 0)) delete after.remaining;
  return Object.fromEntries(
    Object.entries(after).filter(([field, value]) => JSON.stringify(value) !== JSON.stringify(before[field])),
  );
}
