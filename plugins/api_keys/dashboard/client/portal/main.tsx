import { render, type VNode } from "preact";
import { keyLinks } from "../keys/index.js";
import { Icon, Logo, Toasts } from "../ui/index.js";
import { documentRoot, PageRootContext } from "../ui/page-root.js";
import { useHash } from "../ui/use-hash.js";
import { Pages } from "./pages.js";
import { useSession } from "./session.js";
import type { Site } from "./shell.js";

function Portal({ site }: { site: Site }): VNode {
  const { name, logo } = site.look;
  const session = useSession(site.baseUrl);
  const hash = useHash();
  const returnUrl = session.viewer?.returnUrl ?? site.look.returnUrl;
  const orgName = !session.error && session.viewer?.org?.name;
  return (
    <>
      <header class="top-bar">
        <div class="top-bar-content portal-bar">
          {logo ? <img class="portal-logo" src={logo} alt="" /> : <Logo />}
          <strong class="truncated">{name ?? "API keys"}</strong>
          {orgName && <span class="portal-org truncated muted">{orgName}</span>}
          {returnUrl && (
            <a class="back-link" href={returnUrl}>
              <Icon name="back" />
              <span class="truncated">Back to {name ?? "the app"}</span>
            </a>
          )}
        </div>
      </header>
      <main class="view stack">
        <Pages site={site} session={session} hash={hash} onSwitched={() => location.replace(site.links.keys)} />
      </main>
      <Toasts />
    </>
  );
}

const container = document.getElementById("app") as HTMLElement;
const site: Site = { ...JSON.parse(container.dataset.config as string), links: keyLinks() };
for (const [token, value] of Object.entries(site.look.colors)) container.style.setProperty(token, value);
render(
  <PageRootContext.Provider value={documentRoot(site.look.name)}>
    <Portal site={site} />
  </PageRootContext.Provider>,
  container,
);
