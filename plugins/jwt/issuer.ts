import { decodeJwt, errors, type JWTPayload, jwtVerify } from "jose";
import {
  type Caller,
  type Denial,
  denial,
  displayNameOf,
  type Host,
  type Incoming,
  PylonError,
  SECOND_MS,
  SIGNUP_DISABLED,
  verifiedEmailOf,
} from "../../runtime/plugin-kit.js";
import type { JwtConfig } from "../../schema/generated/jwt.js";
import { checkClaims, isAnonymous, readClaim } from "./claims.js";
import { findLink, guestIdOf, linkedUserId } from "./links.js";
import { SigningKeys } from "./signing-keys.js";

const ASYMMETRIC_ALGORITHMS = [
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
  "Ed25519",
];
const CLOCK_TOLERANCE_SECONDS = 5;
const SUBJECT = /^\P{C}{1,255}$/u;

const NO_USER = denial("INVALID_JWT", "The token's user is disabled or was deleted. Ask the app's operator.");
const NOT_A_MEMBER = denial("NOT_A_MEMBER", "You are not a member of the organization in X-Org-Id.", {
  hint: "GET /api/auth/orgs, without the header, lists yours.",
});

function explainRefusal(failure: unknown): Denial {
  if (failure instanceof errors.JWTExpired) return denial("INVALID_JWT", "The token has expired. Get a new one.");
  if (failure instanceof errors.JWTClaimValidationFailed) {
    return denial("INVALID_JWT", `The token's "${failure.claim}" claim is missing or wrong. Get a token for this app.`);
  }
  return denial("INVALID_JWT", "The token is not signed with one of its issuer's published keys. Get a new one.");
}

/** Turns one issuer's tokens into callers. */
export class Issuer {
  private readonly keys: SigningKeys;

  constructor(
    private readonly host: Host,
    private readonly config: JwtConfig,
    jwksUrl: string,
  ) {
    this.keys = new SigningKeys(host, jwksUrl);
  }

  /** Only picks who checks the token. Nothing in it is believed yet. */
  isNamedBy(token: string): boolean {
    try {
      return decodeJwt(token).iss === this.config.issuer;
    } catch {
      return false;
    }
  }

  async resolve(token: string, request: Incoming): Promise<Caller | Denial> {
    let claims: JWTPayload;
    try {
      claims = await this.verify(token);
    } catch (failure) {
      return failure instanceof PylonError ? failure : explainRefusal(failure);
    }
    return checkClaims(claims, this.config) ?? this.identify(claims, request.header("x-org-id") || null);
  }

  private async verify(token: string): Promise<JWTPayload> {
    const { payload } = await jwtVerify(token, (header) => this.keys.find(header), {
      algorithms: ASYMMETRIC_ALGORITHMS,
      issuer: this.config.issuer,
      requiredClaims: ["exp"],
      currentDate: new Date(this.host.now()),
      clockTolerance: CLOCK_TOLERANCE_SECONDS,
    });
    return payload;
  }

  private async identify(claims: JWTPayload, orgId: string | null): Promise<Caller | Denial> {
    const { issuer, user_id_claim: idClaim = "sub" } = this.config;
    const id = readClaim(claims, idClaim);
    const subject = Number.isSafeInteger(id) ? String(id) : id;
    if (typeof subject !== "string" || !SUBJECT.test(subject)) {
      return denial("INVALID_JWT", `The token's "${idClaim}" claim must name its user, in 1 to 255 characters.`);
    }
    if (isAnonymous(claims)) return orgId === null ? this.guest(subject, claims) : NOT_A_MEMBER;
    const displayName = displayNameOf(claims) ?? displayNameOf({ name: subject });
    const profile = { displayName, verifiedEmail: verifiedEmailOf(claims) };
    const linked = await linkedUserId(this.host, issuer, subject, profile);
    return typeof linked === "string" ? this.callerFor(linked, claims, orgId) : (linked ?? NO_USER);
  }

  private async callerFor(userId: string, claims: JWTPayload, orgId: string | null): Promise<Caller | Denial> {
    const { users } = this.host;
    const { roles_claim: rolesClaim } = this.config;
    const stored = await users.identify(userId, orgId);
    if (!stored) return NO_USER;
    if (stored.auth.tenantId !== orgId) return NOT_A_MEMBER;
    // These are never stored. Keys and scheduled calls read roles from the database, so they cannot get them.
    const claimed = rolesClaim === undefined ? [] : [readClaim(claims, rolesClaim)].flat();
    const appRoles = [...new Set([...stored.appRoles, ...claimed.filter((role) => typeof role === "string")])];
    const caller = users.caller({ userId, orgRole: stored.auth.orgRole, tenantId: orgId, appRoles });
    return { ...caller, vouchedEmail: verifiedEmailOf(claims), recheck: () => this.callerFor(userId, claims, orgId) };
  }

  /** A subject that has a user already keeps that id, and so its rows, but none of the user's roles. */
  private async guest(subject: string, { exp }: JWTPayload): Promise<Caller | Denial> {
    const { db, users } = this.host;
    const { issuer } = this.config;
    const userId = await findLink(db.sql, issuer, subject);
    if (userId === null || (userId !== undefined && !(await users.identify(userId, null)))) return NO_USER;
    const caller = users.guest(userId ?? guestIdOf(issuer, subject));
    return caller ? { ...caller, guestUntilMs: Number(exp) * SECOND_MS } : SIGNUP_DISABLED;
  }
}
