import { type Denial, denial } from "../errors.js";
import type { Settings } from "../settings.js";
import { isLoopbackName } from "./address.js";
import { matchPath, type PathTest } from "./path-pattern.js";
import type { Incoming } from "./route.js";

const READS = new Set(["GET", "HEAD", "OPTIONS"]);

/** Browsers send a subdomain of localhost to loopback too. */
function isLocalToBrowser(hostname: string): boolean {
  return isLoopbackName(hostname) || /^.+\.localhost$/.test(hostname);
}

function parse(url: string | undefined): URL | undefined {
  return url !== undefined && URL.canParse(url) ? new URL(url) : undefined;
}

function hostOf(request: Incoming): URL | undefined {
  const host = request.header("host");
  return parse(host === undefined ? request.raw.url : `http://${host}`);
}

function isOrigin(text: string): boolean {
  const url = parse(text);
  return !!url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !url.host.includes("*");
}

/** What is wrong with the origins in the config option `option`, if anything. `wildcard` may stand among them. */
export function originsProblem(option: string, entries: string[], wildcard?: string): string | undefined {
  const position = entries.findIndex((entry) => entry !== wildcard && !isOrigin(entry));
  if (position < 0) return undefined;
  return `Entry ${position + 1} of "${option}" must be an origin like https://app.example.com, with no path or wildcard.`;
}

/** Which sites a browser may speak for. */
export class Origins {
  private readonly trusted: Set<string>;
  private readonly exemptPaths: PathTest[] = [];

  constructor(private readonly settings: Pick<Settings, "trustedOrigins" | "devMode"> & { publicUrl?: string }) {
    this.trusted = new Set(settings.trustedOrigins);
    if (settings.publicUrl !== undefined) this.trust(settings.publicUrl);
  }

  /** Trusts an origin as if PYLON_TRUSTED_ORIGINS listed it. */
  trust(origin: string): void {
    this.trusted.add(new URL(origin).origin);
  }

  /** Lets any site write with the cookie on the paths that match. */
  exempt(pathPattern: string): void {
    this.exemptPaths.push(matchPath(pathPattern));
  }

  /** Whether a URL or origin is this app's own, or one that the operator listed. */
  trusts(url: string | undefined): boolean {
    const parsed = parse(url);
    if (!parsed || !/^https?:$/.test(parsed.protocol)) return false;
    return this.trusted.has(parsed.origin) || (this.settings.devMode && isLocalToBrowser(parsed.hostname));
  }

  /** Whether a page of ours sent the request. Nothing, if no browser says who did. */
  isFromTrustedPage(request: Incoming): boolean | undefined {
    const source = request.header("origin") ?? request.header("referer");
    if (source === undefined) return undefined;
    return (
      this.trusts(source) ||
      request.header("sec-fetch-site") === "same-origin" ||
      parse(source)?.origin === new URL(request.raw.url).origin
    );
  }

  /** Whether it would change something, and no page of ours sent it. */
  isForeignWrite(request: Incoming): boolean {
    return !READS.has(request.method) && !this.isFromTrustedPage(request);
  }

  /** A browser adds the cookie to any site's request, so the cookie alone does not show that its user meant this. */
  checkCookieWrite(request: Incoming): Denial | undefined {
    if (!this.isForeignWrite(request)) return undefined;
    if (this.exemptPaths.some((matches) => matches(request.path))) return undefined;
    return denial("UNTRUSTED_ORIGIN", "A write that carries the session cookie needs a trusted Origin header.", {
      hint: "Add the page's origin to PYLON_TRUSTED_ORIGINS, or send the token as `Authorization: Bearer <token>`.",
    });
  }

  /** Dev mode has back doors, which a web page could reach by a cross-site request or by rebinding its name. */
  checkDevRequest(request: Incoming): Denial | undefined {
    const hint = "Use localhost, or add the origin to PYLON_TRUSTED_ORIGINS.";
    const host = hostOf(request);
    const isTrustedHost = [...this.trusted].some((origin) => new URL(origin).host === host?.host);
    if (!isTrustedHost && !isLocalToBrowser(host?.hostname ?? "")) {
      return denial("UNTRUSTED_HOST", "Dev mode answers only to a loopback or trusted Host.", { hint });
    }
    const origin = request.header("origin");
    if (origin === undefined || this.trusts(origin)) return undefined;
    return denial("UNTRUSTED_ORIGIN", "Dev mode answers only to a loopback or trusted Origin.", { hint });
  }
}
