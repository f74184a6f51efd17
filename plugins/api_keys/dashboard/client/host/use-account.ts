import { useEffect, useRef, useState } from "preact/hooks";
import type { OrgSummary } from "../../../../../schema/generated/organizations.js";
import { type Loadable, useLoad } from "../ui/hooks.js";
import type { ApiError } from "../ui/http.js";
import { api } from "./api.js";
import { onSessionEnded } from "./http.js";
import type { Session, User } from "./session.js";

interface Account {
  user: User;
  /** Null where the app has turned organizations off. */
  orgs: OrgSummary[] | null;
  orgId: string | null;
}

function noneIfTurnedOff(error: ApiError): null {
  if (error.status === 404 || error.status === 501) return null;
  throw error;
}

/** `wantedOrgId` is this tab's choice. Before it has one, the session's counts, or else the first organization. */
async function readAccount(wantedOrgId: string | null | undefined): Promise<Account | null> {
  const { session, user } = await api.auth.session();
  if (!user) return null;
  const orgs = await api.orgs.list().catch(noneIfTurnedOff);
  const org = orgs?.find(({ id }) => id === (wantedOrgId ?? session.tenant_id)) ?? orgs?.[0];
  return {
    user: { id: String(user.id), email: user.email as string | null, isEmailVerified: Boolean(user.emailVerified) },
    orgs,
    orgId: wantedOrgId === null ? null : (org?.id ?? null),
  };
}

interface AccountState {
  firstLoad: Loadable<unknown>;
  session: Session | undefined;
  /** Whether the server ended the session while the page was in use. */
  hasExpired: boolean;
  /** Resolves to whether a user is signed in. */
  refresh(): Promise<boolean>;
}

export function useAccount(): AccountState {
  const [account, setAccount] = useState<Account | null>(null);
  const [hasExpired, setHasExpired] = useState(false);
  const wantedOrgId = useRef<string | null | undefined>(undefined);

  async function refresh(): Promise<boolean> {
    const found = await readAccount(wantedOrgId.current);
    wantedOrgId.current = found?.orgId;
    setAccount(found);
    setHasExpired(false);
    return found !== null;
  }

  async function switchOrg(orgId: string | null): Promise<void> {
    await api.auth.selectOrg(orgId);
    wantedOrgId.current = orgId;
    await refresh();
  }

  useEffect(() => {
    onSessionEnded(() => {
      wantedOrgId.current = undefined;
      setAccount(null);
      setHasExpired(true);
    });
  }, []);
  const firstLoad = useLoad(() => refresh().then(() => true), []);

  if (!account) return { firstLoad, session: undefined, hasExpired, refresh };
  const orgs = account.orgs ?? [];
  const org = orgs.find(({ id }) => id === account.orgId) ?? null;
  const role = org?.role ?? null;
  const isManager = role === "owner" || role === "admin";
  const hasOrganizations = account.orgs !== null;
  const session = { user: account.user, orgs, org, role, isManager, hasOrganizations, switchOrg, refresh };
  return { firstLoad, session, hasExpired, refresh };
}
