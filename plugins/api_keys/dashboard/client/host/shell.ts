import { KeysApi, type Shell } from "../keys/index.js";
import { api } from "./api.js";
import { http } from "./http.js";
import { links } from "./router.js";
import { sampleRequest } from "./sample-request.js";
import type { Session } from "./session.js";

const keysApi = new KeysApi(http);

async function memberNames(orgId: string, userIds: string[]): Promise<Record<string, string | null>> {
  const members = await api.orgs.membersAmong(orgId, userIds);
  return Object.fromEntries(members.map(({ user_id, email }) => [user_id, email]));
}

async function serviceRoles(orgId: string): Promise<string[]> {
  return (await api.orgs.get(orgId)).roles.filter((role) => role !== "owner");
}

/** What the key pages need, from the host's session and routes. */
export function shellOf({ user, org, isManager, orgs, hasOrganizations }: Session): Shell {
  return {
    userId: user.id,
    org,
    isManager,
    canCreate: true,
    operatorName: "the operator",
    orgs,
    hasOrgSwitcher: hasOrganizations,
    api: keysApi,
    links,
    memberNames,
    serviceRoles,
    sampleRequest: (key) => sampleRequest(keysApi, key),
  };
}
