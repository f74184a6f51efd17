import { useLayoutEffect, useState } from "preact/hooks";
import { cleanAddressBar } from "../router.js";

const STORAGE_KEY = "pylon-invite";

/** Signing in with a provider leaves the page, so only then does an invite wait in the tab's storage. */
export function storeInvite(token: string): void {
  try {
    sessionStorage.setItem(STORAGE_KEY, token);
  } catch {
    // Storage is blocked. The link can be opened again after signing in.
  }
}

function takeStoredInvite(): string | undefined {
  try {
    const token = sessionStorage.getItem(STORAGE_KEY);
    sessionStorage.removeItem(STORAGE_KEY);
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
    const stored = takeStoredInvite();
    return takeLinkedInvite() ?? stored;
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
