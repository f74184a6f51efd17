import type { KeyEvent, KeyEventType } from "../../../../../../schema/generated/keys.js";
import { formatCount, formatDate, formatDateTime } from "../common/format.js";

const FIELD_NAMES: Record<string, string> = {
  expiresAt: "expiry",
  idleTimeoutSeconds: "idle timeout",
  allowedIps: "allowed addresses",
  allowedOrigins: "allowed origins",
  rateLimit: "rate limit",
  remaining: "quota",
  refill: "quota refill",
  disabledBy: "one of its pauses lifted",
};

type EventText = (event: KeyEvent) => string;

/** A key's trail has only the events of keys. */
const TEXTS: Partial<Record<KeyEventType, EventText>> & Record<Extract<KeyEventType, `key.${string}`>, EventText> = {
  "key.created": ({ data }) => (data.rotatedFrom ? "Created by rotation" : "Created"),
  "key.updated": ({ data }) =>
    `Edited: ${(data.changed as string[]).map((field) => FIELD_NAMES[field] ?? field).join(", ")}`,
  "key.rotated": ({ data }) => `Rotated, to stop on ${formatDateTime(String(data.previousKeyExpiresAt))}`,
  "key.disabled": () => "Paused",
  "key.enabled": () => "Resumed",
  "key.revoked": () => "Revoked",
  "key.expiring": ({ data }) => `Expires within ${formatCount(Number(data.days), "day")}`,
  "key.expired": () => "Expired",
  "key.dormant": ({ data }) => `Unused, and due to be revoked on ${formatDate(String(data.revokesAt))}`,
  "key.rotation_advised": ({ data, reason }) =>
    `${data.rotatedTo ? "Revocation" : "Rotation"} advised${reason ? "" : `: ${REASONS.member_left}`}`,
  "key.new_ip": () => "Used from a new address",
  "key.usage_spike": ({ data }) => `Unusual traffic: ${formatCount(Number(data.requests), "request")} in an hour`,
  "key.auth_failed": (event) => `Refused ${formatCount(event.count, "request")}: ${event.data.code}`,
};

const REASONS: Record<string, string> = {
  leaked: "reported as leaked",
  dormant: "unused for too long",
  owner_left: "its owner left",
  member_left: "whoever last saw the secret has left",
  member_demoted: "whoever last saw the secret is no longer an owner or admin",
  member_disabled: "whoever last saw the secret has had their account disabled",
  rotated: "replaced by rotation",
};

export function eventText(event: KeyEvent): string {
  return TEXTS[event.type]?.(event) ?? event.type;
}

export function reasonText(reason: string): string {
  return Object.hasOwn(REASONS, reason) ? (REASONS[reason] as string) : reason;
}
