import { type Host, type PluginParts, PylonError, publicPathOf, route } from "../../../runtime/plugin-kit.js";
import { type Asset, type Assets, lazyAssets } from "./assets.js";

const PATH = "/keys";

const PAGE_HEADERS = {
  "Content-Type": "text/html; charset=utf-8",
  "Content-Security-Policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "X-Frame-Options": "DENY",
  "Referrer-Policy": "no-referrer",
  "Cross-Origin-Opener-Policy": "same-origin",
};

const ICON = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#5046e5"/>' +
    '<g fill="none" stroke="#fff" stroke-width="2.5" stroke-linecap="round"><circle cx="12" cy="20" r="4"/>' +
    '<path d="m15 17 8-8m-3 3 3 3"/></g></svg>',
);

function page({ script, styles }: Assets, base: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="robots" content="noindex">
<title>API keys</title>
<link rel="icon" href="data:image/svg+xml,${ICON}">
<link rel="stylesheet" href="${base}/assets/${styles.name}">
<script type="module" src="${base}/assets/${script.name}"></script>
</head>
<body><div id="app"></div><noscript>Turn on JavaScript to manage your API keys.</noscript></body>
</html>
`;
}

function acceptsGzip(acceptEncoding = ""): boolean {
  return acceptEncoding.split(",").some((entry) => /^\s*gzip\s*(?:$|;(?!\s*q=0(?:\.0*)?\s*$))/i.test(entry));
}

function send(asset: Asset, isGzipped: boolean): Response {
  return new Response(isGzipped ? asset.gzipped : asset.plain, {
    headers: {
      "Content-Type": asset.contentType,
      "Cache-Control": "public, max-age=31536000, immutable",
      Vary: "Accept-Encoding",
      ...(isGzipped && { "Content-Encoding": "gzip" }),
    },
  });
}

/** Serves the dashboard, and has invite links open it. */
export function startDashboard(
  organizations: { invitePage: string | undefined },
  { settings }: Host,
): Required<Pick<PluginParts, "routes" | "pages">> {
  const assets = lazyAssets();
  const base = publicPathOf(settings) + PATH;
  organizations.invitePage ??= PATH;
  return {
    pages: [{ label: "Dashboard", path: PATH }],
    routes: [
      route({
        method: "GET",
        path: PATH,
        summary: "The dashboard",
        access: "open",
        handle: async () => new Response(page(await assets(), base), { headers: PAGE_HEADERS }),
      }),
      route({
        method: "GET",
        path: `${PATH}/assets/:name`,
        summary: "The dashboard's script or stylesheet",
        access: "open",
        async handle(request) {
          const { script, styles } = await assets();
          const asset = [script, styles].find(({ name }) => name === request.params.name);
          if (!asset) throw new PylonError("NOT_FOUND", `The dashboard has no such file. Load ${base} again.`);
          return send(asset, acceptsGzip(request.header("accept-encoding")));
        },
      }),
    ],
  };
}
