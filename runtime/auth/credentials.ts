import { type Denial, denial } from "../errors.js";
import type { Incoming } from "../http/route.js";
import type { Host, PluginParts } from "../plugin.js";
import { readBearer } from "./bearer.js";
import type { Caller } from "./caller.js";
import { readSessionCookie } from "./cookie.js";
import { sameSecret } from "./hashing.js";
import { SESSION_PREFIX, type Sessions } from "./sessions.js";

const NOT_BEARER = denial("UNAUTHENTICATED", 'The Authorization header must read "Bearer <token>".');
const UNKNOWN = denial("UNAUTHENTICATED", "The credential is not one that this app accepts. Check it, or sign in.");
const AMBIGUOUS = denial("UNAUTHENTICATED", "The request carries two different credentials. Send one.");
const DEAD_SESSION = denial("INVALID_SESSION", "The session is unknown, has expired or was ended. Sign in again.");

/** Turns a request into its caller. A header that does not resolve is refused, and never taken as anonymous. */
export class Credentials {
  constructor(
    private readonly host: Host,
    private readonly sessions: Sessions,
    private readonly plugins: readonly PluginParts[],
    /** Headers besides Authorization that carry a plugin's credential. */
    private readonly pluginHeaders: readonly string[],
  ) {}

  async resolve(request: Incoming): Promise<Caller | Denial> {
    const authorization = request.header("authorization");
    const bearer = readBearer(authorization);
    let token = bearer;
    for (const name of this.pluginHeaders) {
      const value = request.header(name);
      if (value === undefined) continue;
      if (token !== undefined && token !== value) return AMBIGUOUS;
      token = value;
    }
    if (token === undefined) return authorization === undefined ? this.fromCookie(request) : NOT_BEARER;

    const { adminToken } = this.host.settings;
    if (bearer && adminToken && sameSecret(bearer, adminToken)) return this.host.users.admin;
    if (bearer?.startsWith(SESSION_PREFIX)) return (await this.sessions.resolve(bearer, false)) ?? DEAD_SESSION;
    for (const plugin of this.plugins) {
      const pending = plugin.resolveCredential?.(token, request);
      const outcome = pending && (await pending);
      if (outcome) return outcome;
    }
    return this.plugins.find((plugin) => plugin.unknownCredential)?.unknownCredential ?? UNKNOWN;
  }

  /** A browser sends a stale cookie by itself, and must still be able to sign in. */
  private async fromCookie(request: Incoming): Promise<Caller> {
    const token = readSessionCookie(request);
    return (token && (await this.sessions.resolve(token, true))) || this.host.users.anonymous;
  }
}
