export const SAFE_URL = 'a path that begins with one "/", or an http(s) URL with no password';

/** A path from the root, or an http(s) URL with no password, escaped to fit in a header. Otherwise undefined. */
export function safeUrl(given: string): string | undefined {
  // A browser drops tabs and reads "\" as "/", so a path with either could lead to another site.
  if (/[\p{Cc}\\]/u.test(given) || !/^(\/(?!\/)|https?:\/\/)/i.test(given)) return undefined;
  const base = "https://base.invalid";
  if (!URL.canParse(given, base)) return undefined;
  const { href, username, password, pathname } = new URL(given, base);
  if (username || password) return undefined;
  if (!given.startsWith("/")) return href;
  return pathname.startsWith("//") ? undefined : href.slice(base.length);
}
