import { createHmac, randomBytes } from "node:crypto";
import { parse, serialize } from "hono/utils/cookie";
import type { Table } from "../../db/layout.js";
import { PylonError } from "../../errors.js";
import type { Incoming } from "../../http/route.js";
import type { Host } from "../../plugin.js";
import { MINUTE_MS, SECOND_MS } from "../../time.js";
import { sha256 } from "../hashing.js";
import { networkTurn } from "../known-networks.js";
import type { Challenge } from "./provider.js";

export const LOGIN_LIFETIME_MS = 10 * MINUTE_MS;
const RANDOM_VALUE = /^[0-9a-f]{64}$/;

/** A row's id is the hash of its state. */
export const OAUTH_LOGINS_TABLE: Table = {
  name: "pylon_oauth_logins",
  columns: { provider: "text", browserHash: "text", callback: "text", errorCallback: "text", expiresAtMs: "int" },
  indexes: [{ fields: ["expiresAtMs"] }],
};
const TABLE = OAUTH_LOGINS_TABLE.name;

export interface Login {
  provider: string;
  callback: string;
  errorCallback: string | null;
}

/** Browsers add these by themselves, and always send `Origin` with a POST. */
export function isFromBrowser(request: Incoming): boolean {
  return ["sec-fetch-site", "origin", "referer"].some((name) => request.header(name) !== undefined);
}

/** Logins that have gone to a provider and not yet come back. */
export class PendingLogins {
  private readonly cookieName: string;

  constructor(private readonly host: Host) {
    const { secure, domain } = host.settings.cookie;
    // The prefix stops a sibling subdomain from planting the cookie.
    this.cookieName = secure && domain === undefined ? "__Host-pylon_oauth" : "pylon_oauth";
  }

  /** The verifier and the nonce are derived from the state, so the table holds neither. */
  challenge(state: string = randomBytes(32).toString("hex")): Challenge {
    const derive = (purpose: string): string =>
      createHmac("sha256", this.host.secret).update(`oauth-${purpose}:${state}`).digest("base64url");
    return { state, codeVerifier: derive("verifier"), nonce: derive("nonce") };
  }

  async begin(request: Incoming, state: string, login: Login, inBrowser: boolean): Promise<void> {
    const { db, now } = this.host;
    const browserHash = inBrowser ? sha256(this.ensureBrowserId(request)) : null;
    const row = { id: sha256(state), ...login, browserHash, expiresAtMs: now() + LOGIN_LIFETIME_MS };
    await db.transaction(
      async (tx) => {
        await tx.sql.deleteFrom(TABLE).where("expiresAtMs", "<=", now()).execute();
        await tx.sql.insertInto(TABLE).values(row).execute();
      },
      "locking",
      networkTurn(request.ip),
    );
  }

  /**
   * Uses the state up. A browser can finish only what it began, or a link could sign it in to a stranger's account.
   * What a browser began, nothing else can finish.
   */
  async finish(request: Incoming, state: string, provider: string, inBrowser: boolean): Promise<Login> {
    const { db, now } = this.host;
    const browserId = this.readBrowserId(request);
    const found = await db.sql.selectFrom(TABLE).selectAll().where("id", "=", sha256(state)).executeTakeFirst();
    const isSameClient =
      found?.browserHash === null ? !inBrowser : browserId && found?.browserHash === sha256(browserId);
    if (found?.provider === provider && isSameClient && Number(found.expiresAtMs) > now()) {
      const { numDeletedRows } = await db.transaction(
        (tx) => tx.sql.deleteFrom(TABLE).where("id", "=", sha256(state)).executeTakeFirstOrThrow(),
        "locking",
        networkTurn(request.ip),
      );
      const errorCallback = found.errorCallback as string | null;
      if (numDeletedRows > 0n) return { provider, callback: String(found.callback), errorCallback };
    }
    const message = "This sign-in is unknown, used, over 10 minutes old, or began in another browser. Start again.";
    const hint = 'The browser must keep the cookie that /api/auth/login sets: fetch it with credentials: "include".';
    throw new PylonError("OAUTH_INVALID_STATE", message, { hint });
  }

  private readBrowserId(request: Incoming): string | undefined {
    const browserId = parse(request.header("cookie") ?? "", this.cookieName)[this.cookieName];
    return browserId !== undefined && RANDOM_VALUE.test(browserId) ? browserId : undefined;
  }

  /** A mark that is already there is kept, so that logins in two tabs both work. */
  private ensureBrowserId(request: Incoming): string {
    const { cookie } = this.host.settings;
    const browserId = this.readBrowserId(request) ?? randomBytes(32).toString("hex");
    // A Strict cookie would not come back with the provider's redirect.
    const sameSite = cookie.sameSite === "None" ? "None" : "Lax";
    const options = { ...cookie, sameSite, httpOnly: true, path: "/", maxAge: LOGIN_LIFETIME_MS / SECOND_MS } as const;
    request.setHeader("Set-Cookie", serialize(this.cookieName, browserId, options));
    return browserId;
  }
}
