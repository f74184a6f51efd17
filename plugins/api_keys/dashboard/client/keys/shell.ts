import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { KeyRecord } from "../../../../../schema/generated/keys.js";
import type { KeysApi } from "./api.js";

interface Org {
  id: string;
  name: string | null;
}

/** A GET request to try a new key with. */
export interface SampleRequest {
  url: string;
  /** A sentence above the command. */
  description: string;
}

/** All that the key pages take from the app around them. Mount them afresh when `userId` or `org` changes. */
export interface Shell {
  /** Who is looking. */
  userId: string;
  /** The organization whose keys are shown, or null for all of the user's own. */
  org: Org | null;
  /** Whether the user manages the keys of `org`, as its owners and admins do. */
  isManager: boolean;
  /** Whether the user may make keys here. */
  canCreate: boolean;
  /** What to call those who run the app, after "by". */
  operatorName: string;
  /** The user's organizations, to name the one that a key belongs to. */
  orgs: Org[];
  /** Whether the user can choose or create an organization above the pages. */
  hasOrgSwitcher: boolean;
  api: KeysApi;
  /** The `href` of each key page, from `keyLinks`. */
  links: { keys: string; createKey: string; key(id: string): string };
  /** Display names by user id, for up to 100 members. The id is shown for any that is null or missing. */
  memberNames(orgId: string, userIds: string[]): Promise<Record<string, string | null>>;
  /** The roles that a service key may be given. Asked only for a manager. */
  serviceRoles(orgId: string): Promise<string[]>;
  /** A request to try this key with. */
  sampleRequest(key: KeyRecord): Promise<SampleRequest>;
}

export const ShellContext = createContext<Shell | undefined>(undefined);

export function useShell(): Shell {
  return useContext(ShellContext) as Shell;
}
