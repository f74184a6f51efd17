import { type Denial, denial } from "../errors.js";
import type { Origins } from "../http/origins.js";
import type { Incoming } from "../http/route.js";
import type { PluginParts } from "../plugin.js";
import type { Caller } from "./caller.js";
import { sameSecret } from "./hashing.js";
import {
  AMBIGUOUS,
  CROSS_SITE_BASIC,
  isCrossOrigin,
  ownCredentials,
  readSentCredentials,
  unwrapCredential,
} from "./header-credentials.js";
import { looksLikeSessionToken, SESSION_PREFIX } from "./session-token.js";

const NOT_BEARER = denial("UNAUTHENTICATED", 'The Authorization header must read "Bearer <token>".');
const UNKNOWN = denial("UNAUTHENTICATED", "The credential is not one that this app accepts. Check it, or sign in.");
const DEAD_SESSION = denial("INVALID_SESSION", "The session is unknown, has expired or was ended. Sign in again.");

export type CredentialHooks = Pick<
  PluginParts,
  "resolveCredential" | "recognizesCredential" | "explainCredential" | "unknownCredential"
>;

interface CredentialSources {
  adminToken?: string | undefined;
  users: { admin: Caller; anonymous: Caller };
  origins: Origins;
  /** Absent where nobody signs in. */
  sessions?: {
    resolve(token: string, viaCookie: boolean): Promise<Caller | undefined>;
    readCookie(request: Incoming): string | undefined;
  };
  plugins: readonly CredentialHooks[];
  /** Headers besides Authorization that carry a plugin's credential. */
  pluginHeaders: readonly string[];
}

/**
 * Turns a request into its caller. A credential of ours that does not resolve is refused, and never taken as
 * anonymous. Someone else's, such as the Basic login of a proxy, is passed over.
 */
export class Credentials {
  constructor(private readonly sources: CredentialSources) {}

  async resolve(request: Incoming): Promise<Caller | Denial> {
    const sent = readSentCredentials((name) => request.header(name), this.sources.pluginHeaders);
    const own = sent.candidates.length === 0 ? sent.tokens : await ownCredentials(sent, this.recognizes);
    const [token] = own;
    if (own.length > 1) return AMBIGUOUS;
    if (token === undefined) return sent.scheme === "misspelt" ? NOT_BEARER : this.fromCookie(request);
    if (sent.tokens.length === 0 && looksLikeSessionToken(token)) return NOT_BEARER;
    if (sent.scheme === "basic" && sent.tokens.length === 0 && this.isFromOtherSite(request)) return CROSS_SITE_BASIC;

    // As it was sent first, since the admin token or a plugin's may have quotes of its own.
    const isBearer = sent.scheme === "bearer";
    const { adminToken, users, sessions } = this.sources;
    const bare = unwrapCredential(token);
    for (const text of bare === token ? [token] : [token, bare]) {
      if (isBearer && adminToken && sameSecret(text, adminToken)) return users.admin;
      if (isBearer && sessions && text.startsWith(SESSION_PREFIX))
        return (await sessions.resolve(text, false)) ?? DEAD_SESSION;
      for (const plugin of this.sources.plugins) {
        const pending = plugin.resolveCredential?.(text, request);
        const outcome = pending && (await pending);
        if (outcome) return outcome;
      }
    }
    return this.refuseUnknown(bare);
  }

  private readonly recognizes = async (text: string): Promise<boolean> => {
    if (looksLikeSessionToken(text)) return true;
    for (const plugin of this.sources.plugins) if (await plugin.recognizesCredential?.(text)) return true;
    return false;
  };

  private refuseUnknown(token: string): Denial {
    const plugin = this.sources.plugins.find(({ unknownCredential }) => unknownCredential);
    return plugin?.explainCredential?.(token) ?? plugin?.unknownCredential ?? UNKNOWN;
  }

  private isFromOtherSite(request: Incoming): boolean {
    return isCrossOrigin((name) => request.header(name)) && !this.sources.origins.isFromTrustedPage(request);
  }

  /** A browser sends a stale cookie by itself, and must still be able to sign in. */
  private async fromCookie(request: Incoming): Promise<Caller> {
    const { sessions, users } = this.sources;
    const token = sessions?.readCookie(request);
    return (token && (await sessions?.resolve(token, true))) || users.anonymous;
  }
}
