import type { OAuthAnswer, OAuthLoginQuery, OAuthLoginStarted } from "../../../schema/generated/oauth.js";
import { enforce, invalid, PylonError } from "../../errors.js";
import { addressBucket } from "../../http/address.js";
import { publicPathOf } from "../../http/public-path.js";
import type { RouteRequest } from "../../http/route.js";
import type { Host } from "../../plugin.js";
import { networkTurn } from "../known-networks.js";
import { displayNameOf, verifiedEmailOf } from "../provider-trust.js";
import type { IssuedSession } from "../sessions.js";
import { signInWithVerifiedEmail } from "../verified-email.js";
import { isFromBrowser, LOGIN_LIFETIME_MS, type Login, PendingLogins } from "./logins.js";
import { type Provider, quoteOAuthError } from "./provider.js";
import type { ProviderSettings } from "./settings.js";

const LOGINS_PER_ADDRESS = 100;

/** Signing in with one provider, from the first request to the session. */
export class OAuthFlow {
  private readonly logins: PendingLogins;
  private loaded: Promise<Provider> | undefined;

  constructor(
    private readonly host: Host,
    readonly settings: ProviderSettings,
  ) {
    this.logins = new PendingLogins(host);
  }

  async begin(request: RouteRequest, query: OAuthLoginQuery): Promise<OAuthLoginStarted> {
    const login = {
      provider: this.settings.name,
      callback: this.trustedUrl("callback", query.callback ?? `${publicPathOf(this.host.settings)}/`),
      errorCallback: query.error_callback ? this.trustedUrl("error_callback", query.error_callback) : null,
    };
    const subject = `oauth-from:${addressBucket(request.ip)}`;
    const allowance = { subject, limit: LOGINS_PER_ADDRESS, windowMs: LOGIN_LIFETIME_MS };
    enforce(await this.host.throttle.hit(allowance, "sign-in attempts", networkTurn(request.ip)));
    const challenge = this.logins.challenge();
    const redirect = await (await this.provider()).authorizationUrl(challenge);
    await this.logins.begin(request, challenge.state, login, query.redirect === true || isFromBrowser(request));
    return { redirect, state: challenge.state };
  }

  /** Uses up the answer's state. It comes before `signIn`. */
  consumeState(request: RouteRequest, { state = "" }: OAuthAnswer, inBrowser: boolean): Promise<Login> {
    return this.logins.finish(request, state, this.settings.name, inBrowser);
  }

  async signIn(request: RouteRequest, { code, iss, error, state = "" }: OAuthAnswer): Promise<IssuedSession> {
    const { name } = this.settings;
    if (error !== undefined) {
      throw new PylonError(
        "OAUTH_DENIED",
        `Signing in was cancelled or refused at "${name}"${quoteOAuthError(error)}. Start again.`,
      );
    }
    if (!code) throw invalid('"code" is missing. Start again, and pass on the code that the provider gives.');
    const claims = await (await this.provider()).claims({ code, iss }, this.logins.challenge(state));
    const email = verifiedEmailOf(claims);
    if (email === undefined) {
      throw new PylonError(
        "EMAIL_NOT_VERIFIED",
        `"${name}" gave no verified email address. Verify yours there, and start again.`,
      );
    }
    const proof = { email, method: `oauth:${name}`, displayName: displayNameOf(claims) };
    return this.host.db.transaction(
      (tx) => signInWithVerifiedEmail(this.host, request, proof, tx),
      "serializable",
      networkTurn(request.ip),
    );
  }

  /** Gives the URL in full, so that a browser cannot read it otherwise than it was checked. */
  private trustedUrl(parameter: string, text: string): string {
    const { origin } = new URL(this.settings.redirectUri);
    const url = URL.canParse(text, origin) ? new URL(text, origin) : undefined;
    const isOurs = url?.href.startsWith(`${origin}/`) || this.host.origins.trusts(url?.href);
    if (url && isOurs && !url.username && !url.password) return url.href;
    throw new PylonError("UNTRUSTED_REDIRECT", `"${parameter}" must be a path, or a URL of a trusted origin.`, {
      hint: "Add its origin to PYLON_TRUSTED_ORIGINS.",
    });
  }

  private provider(): Promise<Provider> {
    const { settings, host } = this;
    const { server } = settings;
    this.loaded ??=
      server.kind === "github"
        ? import("./github.js").then(({ GitHubProvider }) => new GitHubProvider(settings, server, host.now))
        : import("./oidc.js").then(({ OidcProvider }) => new OidcProvider(settings, server.issuer, host.now));
    return this.loaded;
  }
}
