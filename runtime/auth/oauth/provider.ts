import type { OAuthAnswer } from "../../../schema/generated/oauth.js";
import { PylonError } from "../../errors.js";
import { SECOND_MS } from "../../time.js";
import { isProtectedUrl } from "../provider-trust.js";
import type { ProviderSettings } from "./settings.js";

const TIMEOUT_MS = 10 * SECOND_MS;
const OAUTH_ERROR = /^[a-z_]{1,40}$/;

/** The values that tie a provider's answer to one login. */
export interface Challenge {
  state: string;
  codeVerifier: string;
  nonce: string;
}

export interface Provider {
  authorizationUrl(challenge: Challenge): Promise<string>;
  /** Trades the code for what the provider knows of the person, as OpenID claims. */
  claims(answer: OAuthAnswer & { code: string }, challenge: Challenge): Promise<Record<string, unknown>>;
}

export function providerBroken(name: string, problem: string, cause?: unknown): PylonError {
  const hint = `Try again later. If it lasts, check the PYLON_OAUTH_${name.toUpperCase()}_* settings.`;
  return new PylonError("OAUTH_PROVIDER_BROKEN", `The provider "${name}" ${problem}.`, { hint, cause });
}

/** A provider's error code in brackets. Its free text is never repeated, as it may quote a secret. */
export function quoteOAuthError(error: unknown): string {
  return typeof error === "string" && OAUTH_ERROR.test(error) ? ` (${error})` : "";
}

/** Explains a failure of openid-client, which wraps both our own errors and the provider's answer as `cause`. */
export function exchangeFailed(name: string, failure: unknown): PylonError {
  if (failure instanceof PylonError) return failure;
  const { error, cause } = failure as { error?: unknown; cause?: { cause?: { body?: { error?: unknown } } } };
  if (cause instanceof PylonError) return cause;
  // GitHub refuses with status 200, so its code is in the body of what looks like a malformed answer.
  const reason = quoteOAuthError(error ?? cause?.cause?.body?.error);
  const message = `The provider "${name}" refused the code, or gave an answer that failed its checks${reason}.`;
  const hint = "Start again. If it lasts, check the client secret and the redirect URL that the provider has.";
  return new PylonError("OAUTH_TOKEN_EXCHANGE_FAILED", message, {
    hint,
    cause: cause instanceof Error ? cause : failure,
  });
}

/** Every request to a provider goes through here, including those to URLs that the provider itself named. */
export async function fetchFromProvider(name: string, url: string, init: RequestInit): Promise<Response> {
  if (!isProtectedUrl(url)) throw providerBroken(name, "names an endpoint that is not https");
  const response = await fetch(url, { ...init, redirect: "manual", signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(
    (cause: unknown) => {
      throw providerBroken(name, "cannot be reached", cause);
    },
  );
  if (response.status < 500 && response.status !== 429) return response;
  await response.body?.cancel();
  throw providerBroken(name, `answered with status ${response.status}`);
}

/** openid-client reads the answer, and the `redirect_uri` to send, from one URL. */
export function answerUrl({ redirectUri }: ProviderSettings, parameters: Record<string, string>): URL {
  return new URL(`${redirectUri}?${new URLSearchParams(parameters)}`);
}
