import { type Incoming, invalid, PylonError, type Route, route } from "../../../runtime/plugin-kit.js";
import { assetRoute, lazyAssets, sendAsset } from "../dashboard/assets.js";
import { sendPage } from "../dashboard/page.js";
import { iconOf, type PortalLook, readLook } from "./look.js";
import type { Visitors } from "./visitors.js";

/** The page then asks for the session itself, and shows what it finds. */
async function statusFor(visitors: Visitors, request: Incoming): Promise<number> {
  try {
    return (await visitors.of(request)) ? 200 : 401;
  } catch (failure) {
    if (failure instanceof PylonError && failure.status === 403) return 403;
    throw failure;
  }
}

/** The page, the element, and their files. None holds anything about a user. */
export function portalPages(options: PortalLook & { basePath: string }, visitors: Visitors): Route[] {
  const look = readLook(options);
  if (look.signInUrl?.replace(/\/?([?#].*)?$/, "") === options.basePath.replace(/\/$/, "")) {
    throw invalid(
      "\"signInUrl\" is the portal's own page, which would redirect to itself. Give the app's sign-in page.",
    );
  }
  const icon = iconOf(look);
  const title = look.name ? `API keys · ${look.name}` : "API keys";
  const assets = lazyAssets("portal");
  const element = lazyAssets("element");
  return [
    route({
      method: "GET",
      path: "/",
      summary: "The portal's page",
      access: "open",
      async handle(request) {
        const status = await statusFor(visitors, request);
        if (status === 401 && look.signInUrl) {
          return new Response(null, { status: 302, headers: { Location: look.signInUrl } });
        }
        const base = visitors.baseOf(request);
        return sendPage({ assets: await assets(), base, title, icon, config: { baseUrl: base, look }, status });
      },
    }),
    assetRoute("", assets),
    route({
      method: "GET",
      path: "/element.js",
      summary: "The script that defines <api-keys>",
      access: "open",
      // Its address outlasts an upgrade, so a browser must ask each time whether its copy is current.
      handle: async (request) => sendAsset(request, (await element()).script, "no-cache"),
    }),
    route({
      method: "GET",
      path: "/api/portal/look",
      summary: "Give <api-keys> the app's name, colours and links",
      access: "open",
      handle: () => ({ ...look, logo: undefined }),
    }),
  ];
}
