import type { Table } from "../../../runtime/plugin-kit.js";
import type { KeyEvent } from "../../../schema/generated/keys.js";

export const EVENTS_TABLE: Table = {
  name: "pylon_key_events",
  columns: {
    type: "text",
    keyId: "text",
    userId: "text",
    orgId: "text",
    actorType: "text",
    actorId: "text",
    ip: "text",
    reason: "text",
    count: "int",
    data: "text",
    createdAt: "text",
    once: "text",
  },
  indexes: [
    { fields: ["keyId", "id"] },
    { fields: ["userId", "id"] },
    { fields: ["orgId", "id"] },
    { fields: ["createdAt"] },
    { fields: ["once"], unique: true },
  ],
};

export function toEvent(row: Record<string, unknown>): KeyEvent {
  const { id, type, keyId, userId, orgId, actorType, actorId, ip, reason, count, data, createdAt } = row;
  const actor = { type: actorType, id: actorId };
  return {
    id,
    type,
    keyId,
    userId,
    orgId,
    actor,
    ip,
    reason,
    count,
    data: JSON.parse(String(data)),
    createdAt,
  } as KeyEvent;
}
