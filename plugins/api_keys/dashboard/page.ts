import type { Assets } from "./assets.js";

export const META_TAGS = `<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<meta name="robots" content="noindex">`;

export interface Page {
  assets: Assets;
  /** The public path that `/assets/` follows. */
  base: string;
  title: string;
  /** The tab's icon. `source` admits it in the Content-Security-Policy, and no other image is allowed. */
  icon: { url: string; source: string };
  /** For the script, which finds it as JSON in the root's `data-config`. */
  config?: object;
  status?: number;
}

/** The default icon: a key on a square. */
export function keyIcon(background = "#5046e5", foreground = "#fff"): Page["icon"] {
  const svg =
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="${background}"/>` +
    `<g fill="none" stroke="${foreground}" stroke-width="2.5" stroke-linecap="round"><circle cx="12" cy="20" r="4"/>` +
    '<path d="m15 17 8-8m-3 3 3 3"/></g></svg>';
  return { url: `data:image/svg+xml,${encodeURIComponent(svg)}`, source: "data:" };
}

function escaped(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function html({ assets, base, title, icon, config }: Page): string {
  const data = config ? ` data-config="${escaped(JSON.stringify(config))}"` : "";
  return `<!doctype html>
<html lang="en">
<head>
${META_TAGS}
<title>${escaped(title)}</title>
<link rel="icon" href="${escaped(icon.url)}">
<link rel="stylesheet" href="${escaped(base)}/assets/${assets.styles.name}">
<script type="module" src="${escaped(base)}/assets/${assets.script.name}"></script>
</head>
<body><div id="app" class="pages"${data}></div><noscript>Turn on JavaScript to manage your API keys.</noscript></body>
</html>
`;
}

/** The document of the host's dashboard or of the portal. */
export function sendPage(page: Page): Response {
  const policy = [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    `img-src ${page.icon.source}`,
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ];
  const headers = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": policy.join("; "),
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Opener-Policy": "same-origin",
  };
  return new Response(html(page), { status: page.status, headers });
}
