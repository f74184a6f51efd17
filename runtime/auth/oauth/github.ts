import * as client from "openid-client";
import type { Clock } from "../../time.js";
import { authorizationUrl, configure } from "./client.js";
import {
  answerUrl,
  type Challenge,
  exchangeFailed,
  fetchFromProvider,
  type Provider,
  providerBroken,
} from "./provider.js";
import type { ProviderSettings } from "./settings.js";

type Fields = Record<string, unknown> | null | undefined;

/** GitHub has OAuth without OpenID Connect, so who signed in is read from its REST API. */
export class GitHubProvider implements Provider {
  private readonly configuration: client.Configuration;
  private readonly apiUrl: string;

  constructor(
    private readonly settings: ProviderSettings,
    { url, apiUrl }: { url: string; apiUrl: string },
    now: Clock,
  ) {
    const server = {
      issuer: `${url}/login/oauth`,
      authorization_endpoint: `${url}/login/oauth/authorize`,
      token_endpoint: `${url}/login/oauth/access_token`,
    };
    this.configuration = configure(settings, server, now, client.ClientSecretPost(settings.clientSecret));
    this.apiUrl = apiUrl;
  }

  authorizationUrl(challenge: Challenge): Promise<string> {
    const { redirectUri, scopes = "user:email" } = this.settings;
    return authorizationUrl(this.configuration, challenge, { redirect_uri: redirectUri, scope: scopes });
  }

  async claims({ code }: { code: string }, { state, codeVerifier }: Challenge): Promise<Record<string, unknown>> {
    const checks = { expectedState: state, pkceCodeVerifier: codeVerifier };
    const { access_token: token } = await client
      .authorizationCodeGrant(this.configuration, answerUrl(this.settings, { code, state }), checks)
      .catch((failure: unknown) => {
        throw exchangeFailed(this.settings.name, failure);
      });
    // The profile has an email too, but does not say whether it is verified.
    const [profile, emails] = await Promise.all([
      this.read("/user", token),
      this.read("/user/emails?per_page=100", token),
    ]);
    const primary = Array.isArray(emails) ? (emails as Fields[]).find((entry) => entry?.primary === true) : undefined;
    const name = (profile as Fields)?.name || (profile as Fields)?.login;
    return { email: primary?.email, email_verified: primary?.verified, name };
  }

  private async read(path: string, token: string): Promise<unknown> {
    const { name } = this.settings;
    const headers = {
      accept: "application/vnd.github+json",
      authorization: `Bearer ${token}`,
      "user-agent": "pylon-api-keys",
    };
    const response = await fetchFromProvider(name, this.apiUrl + path, { headers });
    const body: unknown = await response.json().catch(() => undefined);
    if (response.ok && body !== undefined) return body;
    throw providerBroken(name, `did not show ${path} (status ${response.status}), which needs the user:email scope`);
  }
}
