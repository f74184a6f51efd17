import { cleanAddressBar } from "../router.js";

const PROVIDER_FAILURES = new Map([
  ["OAUTH_DENIED", "Signing in was cancelled, or the provider refused it."],
  ["EMAIL_NOT_VERIFIED", "The provider has no verified email address for you. Verify it there and try again."],
  ["SIGNUP_DISABLED", "This app is by invitation only, and your address there has no account or invite."],
]);

/** Why a provider sent the user back. The URL's own message is not shown, as anyone can write one. */
export function takeProviderFailure(): Error | undefined {
  const code = new URLSearchParams(location.search).get("oauth_error");
  if (code === null) return undefined;
  cleanAddressBar();
  return new Error(PROVIDER_FAILURES.get(code) ?? "The provider could not sign you in. Try again.");
}
