import { type Host, type PluginParts, publicPathOf, route } from "../../../runtime/plugin-kit.js";
import { assetRoute, lazyAssets } from "./assets.js";
import { keyIcon, sendPage } from "./page.js";

const PATH = "/keys";

/** Serves the dashboard, and has invite links open it. */
export function startDashboard(
  organizations: { invitePage: string | undefined },
  { settings }: Host,
): Required<Pick<PluginParts, "routes" | "pages">> {
  const assets = lazyAssets("host");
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
        handle: async () => sendPage({ assets: await assets(), base, title: "API keys", icon: keyIcon() }),
      }),
      assetRoute(PATH, assets),
    ],
  };
}
