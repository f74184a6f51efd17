import { useLayoutEffect, useState } from "preact/hooks";

const PARKED_INVITE = "pylon-invite";

const PROVIDER_FAILURES = new Map([
  ["OAUTH_DENIED", "Signing in was cancelled, or the provider refused it."],
  ["EMAIL_NOT_VERIFIED", "The provider has no verified email address for you. Verify it there and try again."],
]);

function cleanAddressBar(): void {
  history.replaceState(null, "", location.pathname);
}

/** Signing in with a provider leaves the page, so only then does an invite wait in the tab's storage. */
export function parkInvite(token: string): void {
  try {
    sessionStorage.setItem(PARKED_INVITE, token);
  } catch {
    // Storage is blocked. The link can be opened again after signing in.
  }
}

function takeParkedInvite(): string | undefined {
  try {
    const token = sessionStorage.getItem(PARKED_INVITE);
    sessionStorage.removeItem(PARKED_INVITE);
    return token ?? undefined;
  } catch {
    return undefined;
  }
}

function takeLinkedInvite(): string | undefined {
  if (!location.hash.startsWith("#invite=")) return undefined;
  const token = location.hash.slice("#invite=".length);
  cleanAddressBar();
  return token || undefined;
}

/** The token of the invite that brought the user here, and a way to forget it. */
export function useInviteToken(): [string | undefined, () => void] {
  const [token, setToken] = useState(() => {
    const parked = takeParkedInvite();
    return takeLinkedInvite() ?? parked;
  });
  useLayoutEffect(() => {
    const take = (): void => {
      const linked = takeLinkedInvite();
      if (linked) setToken(linked);
    };
    addEventListener("hashchange", take);
    return () => removeEventListener("hashchange", take);
  }, []);
  return [token, () => setToken(undefined)];
}

/** Why a provider sent the user back. The URL's own message is not shown, as anyone can write one. */
export function takeProviderFailure(): Error | undefined {
  const code = new URLSearchParams(location.search).get("oauth_error");
  if (code === null) return undefined;
  cleanAddressBar();
  return new Error(PROVIDER_FAILURES.get(code) ?? "The provider could not sign you in. Try again.");
}
