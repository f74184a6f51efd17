import { invalid, isRecord, refuseUnknownNames } from "../../../runtime/plugin-kit.js";
import type { AppUser } from "../manage/user-access.js";

const LONGEST_ID = 200;

/** `source` names the call or callback that gave it. An id that is not quite a string would match nobody, or anybody. */
export function readOwnerId(source: string, name: string, id: unknown): string {
  if (typeof id === "string" && id !== "" && id.length <= LONGEST_ID && id.isWellFormed() && !id.includes("\0"))
    return id;
  const advice = ["number", "bigint"].includes(typeof id) ? " Use String(id)." : "";
  throw invalid(`${source} must give "${name}" as a string of 1 to ${LONGEST_ID} characters.${advice}`);
}

function readFields(method: string, given: unknown, names: string[]): Record<string, unknown> {
  if (!isRecord(given)) throw invalid(`${method} takes an object, such as { userId, orgId }.`);
  refuseUnknownNames(given, names, `${method} has no field`, ` It takes ${names.join(", ")}.`);
  return given;
}

export function readAppUser(given: unknown): AppUser {
  const { userId, orgId = null, ip } = readFields("forUser", given, ["userId", "orgId", "ip"]);
  if (ip !== undefined && typeof ip !== "string") throw invalid('A call of forUser must give "ip" as a string.');
  return {
    userId: readOwnerId("A call of forUser", "userId", userId),
    orgId: orgId === null ? null : readOwnerId("A call of forUser", "orgId", orgId),
    ip,
  };
}

export function readLeaver(given: unknown): { userId?: string; orgId?: string } {
  const fields = readFields("removeOwner", given, ["userId", "orgId"]);
  const { userId, orgId } = fields;
  const source = "A call of removeOwner";
  // A `userId` that is undefined by mistake must not end the keys of a whole organization.
  const hasUser = "userId" in fields;
  // Elsewhere null means "in no organization", and here it would end the user's keys in every one.
  if (orgId === null) throw invalid('"orgId" cannot be null. To end all of a user\'s keys, leave it out.');
  if (!hasUser && orgId === undefined) throw invalid('removeOwner needs a "userId", an "orgId", or both.');
  return {
    ...(hasUser && { userId: readOwnerId(source, "userId", userId) }),
    ...(orgId !== undefined && { orgId: readOwnerId(source, "orgId", orgId) }),
  };
}
