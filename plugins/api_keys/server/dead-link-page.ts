import { hash } from "node:crypto";
import { html, raw } from "hono/html";
import { META_TAGS } from "../dashboard/page.js";
import type { PortalLook } from "../portal/look.js";

const GONE = 410;

const STYLE = [
  "body{margin:0;min-height:100vh;display:grid;place-items:center;font:1rem/1.5 system-ui,sans-serif}",
  "main{max-width:28rem;padding:1.5rem;text-align:center}",
  "h1{font-size:1.375rem;margin:0}",
].join("");

const HEADERS = {
  "Content-Type": "text/html; charset=utf-8",
  "Content-Security-Policy": `default-src 'none'; style-src 'sha256-${hash("sha256", STYLE, "base64")}'; img-src data:; frame-ancestors 'none'`,
};

/** For a link that is spent, expired or wrong. It reads the same for all three. */
export async function deadLinkPage({ name = "the app", signInUrl, returnUrl }: PortalLook): Promise<Response> {
  const wayBack = returnUrl ?? signInUrl;
  const page = await html`<!doctype html>
<html lang="en">
<head>
${raw(META_TAGS)}
<title>This link no longer works</title>
<link rel="icon" href="data:,">
<style>${raw(STYLE)}</style>
</head>
<body><main>
<h1>This link no longer works</h1>
<p>A link to your API keys works once, and for 15 minutes. Open them again from ${name} to get a new one.</p>
${wayBack === undefined ? "" : html`<p><a href="${wayBack}">Back to ${name}</a></p>`}
</main></body>
</html>
`;
  return new Response(String(page), { status: GONE, headers: HEADERS });
}
