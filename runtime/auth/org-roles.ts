export const OWNER = "owner";

export const MANAGING_ROLES = [OWNER, "admin"];

export function isManager(role: unknown): boolean {
  return MANAGING_ROLES.includes(role as string);
}
