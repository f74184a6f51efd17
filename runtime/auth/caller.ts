import type { Transaction } from "../db/transaction.js";
import { OPERATOR_CUSTOMER } from "../db/turn.js";
import type { Denial } from "../errors.js";
import { type AuthContext, combineRoles, type Identity } from "./context.js";

export interface Session {
  /** The hash of the token. */
  id: string;
  /** The token's first characters, by which its user knows it. */
  tokenPrefix: string;
  createdAt: string;
  expiresAt: string;
  viaCookie: boolean;
}

/** What a request asks of a delegated credential. */
export interface Demand {
  scope: string;
  /** The one row or resource that the request is about. */
  resource?: string;
  /** A listing, which a grant on single rows may see its part of. */
  listing?: boolean;
}

/** A credential that acts for someone with less than their full power. It never manages credentials. */
export interface Delegation {
  /** The credential's public id, for the log. */
  readonly id: string;
  /** The answer on a route that needs a person. */
  readonly refusal: Denial;
  /** Opaque. Finds the credentials that have replaced this one, even once it is deleted. */
  readonly lineage?: string;
  /** Refuses a demand that the credential does not cover. It spends and counts nothing. */
  check?(demand: Demand): Denial | undefined;
  /** The last checks before a request runs, and the place to spend a limit. */
  admit(demands: readonly Demand[]): Denial | undefined | Promise<Denial | undefined>;
  /** Told the status of the answer. Returns headers to add to it. */
  finish(status: number): Record<string, string> | undefined | Promise<Record<string, string> | undefined>;
}

/** The resolved sender of one request. */
export interface Caller extends Identity {
  readonly session?: Session;
  readonly delegation?: Delegation;
  /**
   * The caller as a new request would find them, or the refusal that it would get. It reads committed data, and spends
   * nothing. A caller without one, such as the admin token, cannot change while the process runs.
   */
  readonly recheck?: () => Promise<Caller | Denial>;
  /** Throws if the session behind the caller has ended since. Called in a transaction that makes a credential. */
  readonly confirm?: (tx: Transaction) => Promise<unknown>;
  /** The session behind the request, and when it was found live. Scheduled calls inherit it. */
  readonly origin?: { sessionId: string; atMs: number };
  /** When the credential of a guest who has no session here expires. Scheduled calls inherit it. */
  readonly guestUntilMs?: number | undefined;
  /** An address that the credential's issuer has verified, for a user whose row has none. */
  readonly vouchedEmail?: string;
  /** Where a person or the admin token is calling from, for audit trails. */
  readonly ip?: string | undefined;
}

export interface CallerFacts extends Partial<Omit<AuthContext, "roles">> {
  appRoles?: readonly string[];
}

/** Makes callers whose auth context has every plugin's fields. */
export function makeCaller(defaults: Record<string, unknown>, facts: CallerFacts): Caller {
  const { userId = null, isAdmin = false, isGuest = false, orgRole = null, tenantId = null, appRoles = [] } = facts;
  const roles = combineRoles(orgRole, appRoles);
  return { auth: { userId, isAdmin, isGuest, roles, orgRole, tenantId, ...defaults }, appRoles };
}

export function isDenial(outcome: Caller | Denial): outcome is Denial {
  return "code" in outcome;
}

/** Who shares a turn: an organization, or else a user. Guests cost nothing to make, so all strangers count as one. */
export function customerOf({
  tenantId,
  userId,
  isAdmin = false,
  isGuest = false,
}: Pick<AuthContext, "tenantId" | "userId"> & Partial<AuthContext>): string {
  if (isAdmin) return OPERATOR_CUSTOMER;
  return tenantId ?? (isGuest ? null : userId) ?? "strangers";
}
