import type { Where } from "better-auth";
import type { Reader } from "./tables.js";

/** A user, an organization, or with both ids a membership. */
export interface OwnerIds {
  userId?: string;
  orgId?: string;
}

/** A change to Better Auth's tables after which an owner's earlier keys must never work again. */
export interface Change extends OwnerIds {
  kind: "added" | "deleted";
}

/** For each model whose rows own keys, the fields that name the owner. */
const OWNER_FIELDS = {
  user: { userId: "id" },
  organization: { orgId: "id" },
  member: { userId: "userId", orgId: "organizationId" },
} as const;

export type OwnerModel = keyof typeof OWNER_FIELDS;
export const OWNER_MODELS = Object.keys(OWNER_FIELDS) as OwnerModel[];

export function ownerIn(model: OwnerModel, row: Record<string, unknown>): OwnerIds {
  return Object.fromEntries(Object.entries(OWNER_FIELDS[model]).map(([id, field]) => [id, String(row[field])]));
}

export async function exists(adapter: Reader, owner: OwnerIds): Promise<boolean> {
  const model = owner.orgId === undefined ? "user" : owner.userId === undefined ? "organization" : "member";
  const where: Where[] = Object.entries(OWNER_FIELDS[model]).map(([id, field]) => ({
    field,
    value: owner[id as keyof OwnerIds] ?? null,
  }));
  return Boolean(await adapter.findOne({ model, where }));
}

/** Whether the keys of `wide` include all those of `narrow`. */
export function covers(wide: OwnerIds, narrow: { userId?: string; orgId?: string | null }): boolean {
  return (
    (wide.userId === undefined || wide.userId === narrow.userId) &&
    (wide.orgId === undefined || wide.orgId === narrow.orgId)
  );
}
