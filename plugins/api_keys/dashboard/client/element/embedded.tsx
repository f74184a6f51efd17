import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { PageLook } from "../../page-look.js";
import { keyLinks } from "../keys/index.js";
import { Closed, Message } from "../portal/closed.js";
import { Pages } from "../portal/pages.js";
import { useSession } from "../portal/session.js";
import type { Site } from "../portal/shell.js";
import { useLoad } from "../ui/hooks.js";
import { type ApiError, createHttpClient, NOT_JSON } from "../ui/http.js";
import { Skeleton, Toasts } from "../ui/index.js";

const EXAMPLE = 'the portal\'s basePath, as in <api-keys src="/settings/api-keys">';

/** The links lead to the portal's own page, for a new tab. A plain click stays here, and leaves the address alone. */
function Views({ site, container }: { site: Site; container: HTMLElement }): VNode {
  const session = useSession(site.baseUrl);
  const [hash, setHash] = useState("#/");
  useLayoutEffect(() => {
    function follow(event: MouseEvent): void {
      const link = (event.target as Element).closest("a");
      const isPlain = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey);
      if (!isPlain || !link?.getAttribute("href")?.startsWith(site.links.keys)) return;
      event.preventDefault();
      setHash(link.hash);
    }
    const colors = Object.entries(site.look.colors);
    for (const [token, value] of colors) container.style.setProperty(token, value);
    container.addEventListener("click", follow);
    return () => {
      for (const [token] of colors) container.style.removeProperty(token);
      container.removeEventListener("click", follow);
    };
  }, []);
  return <Pages site={site} session={session} hash={hash} onSwitched={() => setHash("#/")} />;
}

function BadSource({ children }: { children: string }): VNode {
  return <Message title="This page is not set up correctly">{children}</Message>;
}

function Connected({ src, url, container }: { src: string; url: URL; container: HTMLElement }): VNode {
  const baseUrl = url.origin + url.pathname.replace(/\/+$/, "");
  const look = useLoad(() => createHttpClient(baseUrl).request<PageLook>("GET", "/api/portal/look"), []);
  const error = look.error as ApiError | undefined;
  if (look.data?.colors) {
    return (
      <Views site={{ baseUrl, look: look.data, links: keyLinks(url.origin + url.pathname) }} container={container} />
    );
  }
  if (look.data !== undefined || error?.status === 404 || error?.code === NOT_JSON) {
    return (
      <BadSource>{`No portal answers at src="${src}". Sign in if you are signed out, or set src to ${EXAMPLE}.`}</BadSource>
    );
  }
  // A login in front of the whole portal hides its sign-in URL too, but takes over at its page.
  if (error) return <Closed error={error} look={{ signInUrl: url.href }} wasSignedIn={false} onRetry={look.reload} />;
  return <Skeleton />;
}

/** The content of `<api-keys>`. */
export function Embedded({ src, container }: { src: string | null; container: HTMLElement }): VNode {
  if (!src?.trim()) return <BadSource>{`The element has no src. Set it to ${EXAMPLE}.`}</BadSource>;
  const url = URL.canParse(src, document.baseURI) ? new URL(src, document.baseURI) : undefined;
  if (url?.origin !== location.origin) {
    return (
      <BadSource>{`src="${src}" is not on this page's origin, ${location.origin}. Set it to ${EXAMPLE}.`}</BadSource>
    );
  }
  return (
    <>
      <Connected key={url.pathname} src={src} url={url} container={container} />
      <Toasts />
    </>
  );
}
