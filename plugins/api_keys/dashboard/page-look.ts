// The portal's script bundles this file too, so it imports nothing.

/** What the portal's pages are told of the app, before anyone has signed in. */
export interface PageLook {
  name?: string | undefined;
  logo?: string | undefined;
  /** Values for the stylesheet's custom properties. */
  colors: Record<string, string>;
  signInUrl?: string | undefined;
  returnUrl?: string | undefined;
  sampleUrl?: string | undefined;
}

/** A path from the root, or an http(s) URL with no password, escaped to fit in a header. Otherwise undefined. */
export function safeUrl(given: unknown): string | undefined {
  // A browser drops tabs and reads "\" as "/", so a path with either could lead to another site.
  if (typeof given !== "string" || /[\p{Cc}\\]/u.test(given) || !/^(\/(?!\/)|https?:\/\/)/i.test(given))
    return undefined;
  const base = "https://base.invalid";
  if (!URL.canParse(given, base)) return undefined;
  const { href, username, password, pathname } = new URL(given, base);
  if (username || password) return undefined;
  if (!given.startsWith("/")) return href;
  return pathname.startsWith("//") ? undefined : href.slice(base.length);
}
