import type { PageLook } from "../../page-look.js";
import { KeysApi, type SampleRequest, type Shell } from "../keys/index.js";
import { createHttpClient } from "../ui/http.js";
import { type Viewer, viewerId } from "./session.js";

/** These may mean that the session has ended, lost a right, or become someone else's. */
const SESSION_STATUSES = [401, 403, 409];

export interface Site {
  /** The portal's `basePath`, with no slash at the end. */
  baseUrl: string;
  look: PageLook;
  links: Shell["links"];
}

function sampleRequest({ sampleUrl }: PageLook): SampleRequest {
  // No real address stands in, since a line that is pasted as it is would send the key there.
  if (!sampleUrl) return { url: "<API URL>", description: "Send the key in this header. Fill in the URL to call." };
  return { url: new URL(sampleUrl, location.href).href, description: "Run this in a terminal." };
}

/** What the key pages need, from the portal's session and routes. */
export function shellOf({ baseUrl, look, links }: Site, viewer: Viewer, refreshSession: () => void): Shell {
  const { userId, org, isManager, canCreate, serviceRoles } = viewer;
  const operatorName = look.name ?? "the app";
  const http = createHttpClient(baseUrl, {
    // The server refuses the request if the session is no longer the one that the page shows.
    headers: { "X-Portal-Viewer": viewerId(viewer) },
    onRefused(error): void {
      // The routes are worded for developers, and a customer knows the operator by its name.
      error.message = error.message.replaceAll("the operator", () => operatorName);
      if (SESSION_STATUSES.includes(error.status)) refreshSession();
    },
  });
  return {
    userId,
    org: org && { id: org.id, name: org.name ?? "your organization" },
    isManager,
    canCreate,
    operatorName,
    orgs: org?.name ? [org] : [],
    hasOrgSwitcher: false,
    api: new KeysApi(http),
    links,
    memberNames: (_orgId, userIds) =>
      http.request("GET", `/api/portal/names?${new URLSearchParams(userIds.map((id) => ["userId", id]))}`),
    serviceRoles: async () => serviceRoles,
    sampleRequest: async () => sampleRequest(look),
  };
}
