import type { KeyRecord } from "../../../../../../schema/generated/keys.js";

function belongsToOrganization({ service, type }: KeyRecord): boolean {
  return service !== null || type === "publishable";
}

/** Whoever else can see a key is an owner or admin of its organization, who may only pause and revoke it. */
export function hasOwnerRights(key: KeyRecord, userId: string): boolean {
  return belongsToOrganization(key) || key.userId === userId;
}

export function mayResume(key: KeyRecord, userId: string): boolean {
  const pausers = hasOwnerRights(key, userId) ? ["owner", "system"] : ["organization"];
  return pausers.includes(key.disabledBy ?? "operator");
}
