import type * as Auth from "../../../../../schema/generated/auth.js";
import type { RevokedCount } from "../../../../../schema/generated/host.js";
import type { ProviderList } from "../../../../../schema/generated/oauth.js";
import type * as Orgs from "../../../../../schema/generated/organizations.js";
import { path } from "../ui/http.js";
import { http } from "./http.js";

const { request, requestPage } = http;

// The cookie carries the session, so the answers that hold its token are typed as unknown and never read.
const auth = {
  methods: () => request<Auth.SignInMethods>("GET", "/api/auth/methods"),
  providers: () => request<ProviderList>("GET", "/api/auth/providers"),
  session: () => request<Auth.CurrentSession>("GET", "/api/auth/session"),
  sessions: () => request<Auth.SessionList>("GET", "/api/auth/sessions"),
  register: (body: Auth.RegisterRequest) => request<unknown>("POST", "/api/auth/password/register", body),
  login: (body: Auth.LoginRequest) => request<unknown>("POST", "/api/auth/password/login", body),
  sendCode: (body: Auth.SendCodeRequest) => request<Auth.CodeSent>("POST", "/api/auth/magic/send", body),
  enterCode: (body: Auth.MagicVerifyRequest) => request<unknown>("POST", "/api/auth/magic/verify", body),
  sendVerification: () => request<Auth.CodeSent>("POST", "/api/auth/email/send-verification"),
  verifyEmail: (body: Auth.VerifyEmailRequest) => request<Auth.EmailVerified>("POST", "/api/auth/email/verify", body),
  changePassword: (body: Auth.ChangePasswordRequest) =>
    request<Auth.PasswordChanged>("POST", "/api/auth/password/change", body),
  selectOrg: (orgId: string | null) => request<Auth.SelectedOrg>("POST", "/api/auth/select-org", { orgId }),
  signOut: () => request<unknown>("DELETE", "/api/auth/session"),
  endSession: (tokenPrefix: string) => request<unknown>("DELETE", path`/api/auth/sessions/${tokenPrefix}`),
  signOutEverywhere: () => request<RevokedCount>("DELETE", "/api/auth/sessions"),
};

const orgs = {
  list: () => request<Orgs.OrgList>("GET", "/api/auth/orgs"),
  get: (id: string) => request<Orgs.OrgDetails>("GET", path`/api/auth/orgs/${id}`),
  create: (name: string) => request<Orgs.OrgSummary>("POST", "/api/auth/orgs", { name }),
  members: (id: string, query: Omit<Orgs.MembersQuery, "userId">) =>
    requestPage<Orgs.Member>(path`/api/auth/orgs/${id}/members`, query),
  membersAmong(id: string, userIds: string[]): Promise<Orgs.MemberList> {
    const query = new URLSearchParams(userIds.map((userId) => ["userId", userId]));
    return request("GET", `${path`/api/auth/orgs/${id}/members`}?${query}`);
  },
  setRole: (id: string, userId: string, role: string) =>
    request<Orgs.RoleChanged>("PUT", path`/api/auth/orgs/${id}/members/${userId}`, { role }),
  removeMember: (id: string, userId: string) =>
    request<unknown>("DELETE", path`/api/auth/orgs/${id}/members/${userId}`),
  invites: (id: string, query: Orgs.PageQuery) => requestPage<Orgs.Invite>(path`/api/auth/orgs/${id}/invites`, query),
  invite: (id: string, body: Orgs.InviteRequest) =>
    request<Orgs.Invite>("POST", path`/api/auth/orgs/${id}/invites`, body),
  withdrawInvite: (id: string, inviteId: string) =>
    request<unknown>("DELETE", path`/api/auth/orgs/${id}/invites/${inviteId}`),
  previewInvite: (token: string) => request<Orgs.InvitePreview>("GET", path`/api/auth/invites/${token}`),
  acceptInvite: (token: string) => request<Orgs.InviteAccepted>("POST", path`/api/auth/invites/${token}/accept`),
};

/** The host's routes for accounts and organizations. Each call throws an `ApiError` when it is refused. */
export const api = { auth, orgs };
