import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { OrgSummary } from "../../../../../schema/generated/organizations.js";

export interface User {
  id: string;
  email: string | null;
  isEmailVerified: boolean;
}

export interface Session {
  user: User;
  orgs: OrgSummary[];
  /**
   * This tab's organization, or null for the personal account. Another tab may change the one that the cookie's
   * session has, so name this one in every request. The view is mounted afresh when it changes.
   */
  org: OrgSummary | null;
  role: string | null;
  /** Whether the role is owner or admin. */
  isManager: boolean;
  /** False where the app has turned organizations off. */
  hasOrganizations: boolean;
  switchOrg(orgId: string | null): Promise<void>;
  /** Reads the user and their organizations again. */
  refresh(): Promise<unknown>;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return useContext(SessionContext) as Session;
}
