import { invalid } from "../../../runtime/plugin-kit.js";
import { keyIcon, type Page } from "../dashboard/page.js";
import type { PageLook } from "../dashboard/page-look.js";
import { paletteOf } from "./palette.js";
import { SAFE_URL, safeUrl } from "./safe-url.js";

/**
 * How the portal presents itself as a part of the app.
 *
 * @example
 * const look: PortalLook = { name: "Acme", logo: "/logo.svg", color: "#0a7d55", signInUrl: "/login" };
 */
export interface PortalLook {
  /** The app's name, for the title and the header. */
  name?: string | undefined;
  /** A path, an https URL or a `data:image/…` URL, for the header and the tab. */
  logo?: string | undefined;
  /** The accent, as `#rgb` or `#rrggbb`. */
  color?: string | undefined;
  /** Where someone who is signed out is sent: a path or an http(s) URL. */
  signInUrl?: string | undefined;
  /** Where "Back to <name>" leads: a path or an http(s) URL. */
  returnUrl?: string | undefined;
  /** An endpoint of the app's, for the curl line that comes with a new key: a path or an http(s) URL. */
  sampleUrl?: string | undefined;
}

interface Reader {
  /** The value to use, or nothing if it will not do. */
  read(given: string): string | undefined;
  expected: string;
}

const DATA_IMAGE = /^data:image\/[\w.+-]+[;,][^\p{Cc}]+$/u;
/** A URL's host may also hold "*", ";" and quotes, which mean something in a Content-Security-Policy. */
const PATH_OR_PLAIN_HTTPS = /^(\/|https:\/\/[a-z\d.-]+(:\d+)?\/)/;

function matching(pattern: RegExp, given: string | undefined): string | undefined {
  return given !== undefined && pattern.test(given) ? given : undefined;
}

const LINK: Reader = { read: safeUrl, expected: SAFE_URL };

const READERS: Record<keyof PortalLook, Reader> = {
  name: { read: (given) => matching(/^[^\p{Cc}]{1,100}$/u, given.trim()), expected: "one line of 1 to 100 characters" },
  logo: {
    read: (given) => matching(DATA_IMAGE, given) ?? matching(PATH_OR_PLAIN_HTTPS, safeUrl(given)),
    expected: 'a path that begins with one "/", an https URL, or a data:image/ URL',
  },
  color: { read: (given) => matching(/^#([\da-f]{3}){1,2}$/i, given), expected: "a hex colour, such as #0a7d55" },
  signInUrl: LINK,
  returnUrl: LINK,
  sampleUrl: LINK,
};

export const LOOK_OPTIONS = Object.keys(READERS) as (keyof PortalLook)[];

function readOption(options: PortalLook, name: keyof PortalLook): string | undefined {
  const given: unknown = options[name];
  if (given === undefined) return undefined;
  const value = typeof given === "string" ? READERS[name].read(given) : undefined;
  if (value === undefined) throw invalid(`"${name}" must be ${READERS[name].expected}.`);
  return value;
}

/** Throws for a bad option, and names it. */
export function readLook(options: PortalLook): PageLook {
  const { color, ...rest }: PortalLook = Object.fromEntries(
    LOOK_OPTIONS.map((name) => [name, readOption(options, name)]),
  );
  return { ...rest, colors: color ? paletteOf(color) : {} };
}

/** The logo or the default icon, with the narrowest source that admits it. */
export function iconOf({ logo, colors }: PageLook): Page["icon"] {
  if (!logo) return keyIcon(colors["--accent"], colors["--on-accent"]);
  // A policy cannot name a path without its host, which a proxy may hide.
  if (logo.startsWith("/")) return { url: logo, source: "'self'" };
  if (logo.startsWith("data:")) return { url: logo, source: "data:" };
  const { origin, pathname } = new URL(logo);
  const path = pathname.replace(/[^\w./%~-]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return { url: logo, source: origin + path };
}
