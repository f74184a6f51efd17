// Generated from schema/auth.schema.json by `npm run generate`. Do not edit.
import type { Schema } from "../schema.js";

export type SelectOrgRequest = {
  /**
   * Null leaves the session with no organization.
   */
  orgId?: string | null;
} | null;
export type SessionList = SessionSummary[];

export interface Definitions {
  RegisterRequest: RegisterRequest;
  LoginRequest: LoginRequest;
  SignedIn: SignedIn;
  SelectOrgRequest: SelectOrgRequest;
  SelectedOrg: SelectedOrg;
  Me: Me;
  SignInMethods: SignInMethods;
  GuestSignedIn: GuestSignedIn;
  Upgraded: Upgraded;
  SessionForRequest: SessionForRequest;
  CurrentSession: CurrentSession;
  SessionSummary: SessionSummary;
  SessionList: SessionList;
  ChangePasswordRequest: ChangePasswordRequest;
  PasswordChanged: PasswordChanged;
  SendCodeRequest: SendCodeRequest;
  CodeSent: CodeSent;
  MagicVerifyRequest: MagicVerifyRequest;
  VerifyEmailRequest: VerifyEmailRequest;
  EmailVerified: EmailVerified;
}
export interface RegisterRequest {
  email: string;
  password: string;
  /**
   * Default: the email address.
   */
  displayName?: string | null;
  /**
   * The token of an invite to this address. Needed, and read, only where sign-up is closed.
   */
  inviteToken?: string | null;
}
export interface LoginRequest {
  email: string;
  password: string;
}
export interface SignedIn {
  /**
   * Send as `Authorization: Bearer <token>`.
   */
  token: string;
  user_id: string;
  /**
   * Unix seconds.
   */
  expires_at: number;
}
export interface SelectedOrg {
  tenantId: string | null;
}
export interface Me {
  userId: string | null;
  isAdmin: boolean;
  isGuest: boolean;
  roles: string[];
  orgRole: string | null;
  tenantId: string | null;
  user_id: string | null;
  tenant_id: string | null;
  is_admin: boolean;
  [k: string]: unknown;
}
export interface SignInMethods {
  password: boolean;
  /**
   * Whether codes can be mailed.
   */
  magic: boolean;
  /**
   * Whether someone with no invite can make an account.
   */
  signup: boolean;
}
export interface GuestSignedIn {
  token: string;
  user_id: string;
  /**
   * Unix seconds.
   */
  expires_at: number;
  guest: true;
}
export interface Upgraded {
  token: string;
  user_id: string;
  /**
   * Unix seconds.
   */
  expires_at: number;
  upgraded: true;
}
export interface SessionForRequest {
  user_id: string;
}
export interface CurrentSession {
  session: {
    user_id: string | null;
    tenant_id: string | null;
    is_admin: boolean;
    is_guest: boolean;
    roles: string[];
    /**
     * As in the list of sessions.
     */
    token_prefix: string | null;
    /**
     * Unix seconds.
     */
    expires_at: number | null;
  };
  user: {
    [k: string]: unknown;
  } | null;
}
export interface SessionSummary {
  token_prefix: string;
  user_id: string;
  device: string | null;
  /**
   * Unix seconds.
   */
  created_at: number;
  /**
   * Unix seconds.
   */
  expires_at: number;
}
export interface ChangePasswordRequest {
  /**
   * Not needed just after signing in with a code.
   */
  currentPassword?: string | null;
  newPassword: string;
}
export interface PasswordChanged {
  changed: true;
  /**
   * How many other sessions ended.
   */
  revoked_count: number;
}
export interface SendCodeRequest {
  email: string;
}
export interface CodeSent {
  sent: true;
  email: string;
  /**
   * In dev mode only.
   */
  dev_code?: string;
}
export interface MagicVerifyRequest {
  email: string;
  code: string;
}
export interface VerifyEmailRequest {
  code: string;
}
export interface EmailVerified {
  verified: true;
  /**
   * When the address was first proved.
   */
  emailVerified: string;
}

export const schemas: { [Name in keyof Definitions]: Schema<Definitions[Name]> } = {
  RegisterRequest: {"type":"object","additionalProperties":false,"required":["email","password"],"properties":{"email":{"type":"string"},"password":{"type":"string","maxLength":1024},"displayName":{"type":["string","null"],"description":"Default: the email address.","maxLength":200},"inviteToken":{"type":["string","null"],"description":"The token of an invite to this address. Needed, and read, only where sign-up is closed.","maxLength":200}}},
  LoginRequest: {"type":"object","additionalProperties":false,"required":["email","password"],"properties":{"email":{"type":"string"},"password":{"type":"string","maxLength":1024}}},
  SignedIn: {"type":"object","additionalProperties":false,"required":["token","user_id","expires_at"],"properties":{"token":{"type":"string","description":"Send as `Authorization: Bearer <token>`."},"user_id":{"type":"string"},"expires_at":{"type":"integer","description":"Unix seconds."}}},
  SelectOrgRequest: {"type":["object","null"],"additionalProperties":false,"properties":{"orgId":{"type":["string","null"],"description":"Null leaves the session with no organization."}}},
  SelectedOrg: {"type":"object","additionalProperties":false,"required":["tenantId"],"properties":{"tenantId":{"type":["string","null"]}}},
  Me: {"type":"object","additionalProperties":true,"required":["userId","isAdmin","isGuest","roles","orgRole","tenantId","user_id","tenant_id","is_admin"],"properties":{"userId":{"type":["string","null"]},"isAdmin":{"type":"boolean"},"isGuest":{"type":"boolean"},"roles":{"type":"array","items":{"type":"string"}},"orgRole":{"type":["string","null"]},"tenantId":{"type":["string","null"]},"user_id":{"type":["string","null"]},"tenant_id":{"type":["string","null"]},"is_admin":{"type":"boolean"}}},
  SignInMethods: {"type":"object","additionalProperties":false,"required":["password","magic","signup"],"properties":{"password":{"type":"boolean"},"magic":{"type":"boolean","description":"Whether codes can be mailed."},"signup":{"type":"boolean","description":"Whether someone with no invite can make an account."}}},
  GuestSignedIn: {"type":"object","additionalProperties":false,"required":["token","user_id","expires_at","guest"],"properties":{"token":{"type":"string"},"user_id":{"type":"string"},"expires_at":{"type":"integer","description":"Unix seconds."},"guest":{"type":"boolean","const":true}}},
  Upgraded: {"type":"object","additionalProperties":false,"required":["token","user_id","expires_at","upgraded"],"properties":{"token":{"type":"string"},"user_id":{"type":"string"},"expires_at":{"type":"integer","description":"Unix seconds."},"upgraded":{"type":"boolean","const":true}}},
  SessionForRequest: {"type":"object","additionalProperties":false,"required":["user_id"],"properties":{"user_id":{"type":"string","minLength":1,"maxLength":200}}},
  CurrentSession: {"type":"object","additionalProperties":false,"required":["session","user"],"properties":{"session":{"type":"object","additionalProperties":false,"required":["user_id","tenant_id","is_admin","is_guest","roles","token_prefix","expires_at"],"properties":{"user_id":{"type":["string","null"]},"tenant_id":{"type":["string","null"]},"is_admin":{"type":"boolean"},"is_guest":{"type":"boolean"},"roles":{"type":"array","items":{"type":"string"}},"token_prefix":{"type":["string","null"],"description":"As in the list of sessions."},"expires_at":{"type":["integer","null"],"description":"Unix seconds."}}},"user":{"type":["object","null"],"additionalProperties":true}}},
  SessionSummary: {"type":"object","additionalProperties":false,"required":["token_prefix","user_id","device","created_at","expires_at"],"properties":{"token_prefix":{"type":"string"},"user_id":{"type":"string"},"device":{"type":["string","null"]},"created_at":{"type":"integer","description":"Unix seconds."},"expires_at":{"type":"integer","description":"Unix seconds."}}},
  SessionList: {"type":"array","items":{"type":"object","additionalProperties":false,"required":["token_prefix","user_id","device","created_at","expires_at"],"properties":{"token_prefix":{"type":"string"},"user_id":{"type":"string"},"device":{"type":["string","null"]},"created_at":{"type":"integer","description":"Unix seconds."},"expires_at":{"type":"integer","description":"Unix seconds."}}}},
  ChangePasswordRequest: {"type":"object","additionalProperties":false,"required":["newPassword"],"properties":{"currentPassword":{"type":["string","null"],"maxLength":1024,"description":"Not needed just after signing in with a code."},"newPassword":{"type":"string","maxLength":1024}}},
  PasswordChanged: {"type":"object","additionalProperties":false,"required":["changed","revoked_count"],"properties":{"changed":{"type":"boolean","const":true},"revoked_count":{"type":"integer","description":"How many other sessions ended."}}},
  SendCodeRequest: {"type":"object","additionalProperties":false,"required":["email"],"properties":{"email":{"type":"string"}}},
  CodeSent: {"type":"object","additionalProperties":false,"required":["sent","email"],"properties":{"sent":{"type":"boolean","const":true},"email":{"type":"string"},"dev_code":{"type":"string","description":"In dev mode only."}}},
  MagicVerifyRequest: {"type":"object","additionalProperties":false,"required":["email","code"],"properties":{"email":{"type":"string"},"code":{"type":"string","maxLength":100}}},
  VerifyEmailRequest: {"type":"object","additionalProperties":false,"required":["code"],"properties":{"code":{"type":"string","maxLength":100}}},
  EmailVerified: {"type":"object","additionalProperties":false,"required":["verified","emailVerified"],"properties":{"verified":{"type":"boolean","const":true},"emailVerified":{"type":"string","description":"When the address was first proved."}}},
};
