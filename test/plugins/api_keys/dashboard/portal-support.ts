import { createPortal } from "../../../../sdk/portal.js";
import { START } from "../../../support/app.js";
import { listen, startBrowser } from "../../../support/browser.js";
import { openKeys } from "../../../support/library.js";

export const BASE = "/settings/api-keys";
export const PATIENT = { timeout: 15_000 };
export const link = (page, name) => page.getByRole("link", { name, exact: true });

const ORG_NAMES = { acme: "Acme Labs", globex: "Globex" };
const APP_POLICY = "default-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'";

/** A reset, and inherited styles that would show if they reached the element. */
const APP_STYLES = `
  html { font-size: 62.5%; }
  * { margin: 0; padding: 0; }
  body { font: 1.6rem/2 sans-serif; letter-spacing: 1px; text-align: center; color: #222; background: #fff; --accent: red; }
  body.dark { color: oklch(0.95 0 0); background: #0b0b0d; }
  h1, button { color: #a00; }
  body.dark :is(h1, button) { color: #f99; }
  main { max-width: 900px; margin: 0 auto; padding: 16px; }
  .tall { height: 1500px; }
  .shrunk { display: flex; flex-direction: column; align-items: center; }
  .narrow { width: 340px; }`;

function appPage(body) {
  const html = `<!doctype html><html lang="en"><title>Settings</title><meta name="viewport" content="width=device-width">
    <link rel="stylesheet" href="/app.css"><script type="module" src="${BASE}/element.js"></script>
    <main><h1>Settings</h1>${body}</main>`;
  return new Response(html, { headers: { "Content-Type": "text/html", "Content-Security-Policy": APP_POLICY } });
}

/**
 * An app with users of its own, a portal at `BASE`, an API at /api/orders, and a page at /app that holds `body`.
 * Change `app.user` to switch its session, `app.roles` to change a membership, or `app.guard` to answer in its place.
 */
export async function startPortalApp(
  context,
  { look, keys: keysOptions, body = `<api-keys src="${BASE}"></api-keys>` } = {},
) {
  const app = {
    user: { userId: "ada", orgId: "acme" },
    roles: { "ada acme": "admin", "ada globex": "member", "bob acme": "member" },
    guard: () => undefined,
  };
  function owner({ userId, orgId }) {
    const orgRole = app.roles[`${userId} ${orgId}`];
    return orgId && !orgRole ? null : { roles: [], orgRole };
  }
  const store = await openKeys({ scopes: ["orders:read", "orders:write"], owner, ...keysOptions });
  const portal = createPortal(store.keys, {
    basePath: BASE,
    user: () => app.user && { ...app.user, orgName: ORG_NAMES[app.user.orgId] },
    displayNames: () => ({ bob: "Bob Stone" }),
    ...look,
  });
  const { url, serve } = await listen();
  serve(async (request) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/app") return appPage(body);
    if (pathname === "/app.css") return new Response(APP_STYLES, { headers: { "Content-Type": "text/css" } });
    if (pathname === "/favicon.ico") return new Response(null, { status: 204 });
    if (pathname !== "/api/orders") return app.guard(request) ?? portal.fetch(request);
    const { valid } = await store.keys.verify(request.headers.get("authorization").slice(7), {
      scopes: ["orders:read"],
    });
    return Response.json([], { status: valid ? 200 : 401 });
  });
  const openPage = await startBrowser(context, url, () => Date.parse(START));
  return { ...store, app, url, open: (path = BASE, options = {}) => openPage({ path, ...options }) };
}

/** As when the user comes back from another tab. */
export const returnToTab = (page) => page.evaluate(() => dispatchEvent(new Event("focus")));
