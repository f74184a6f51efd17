import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { keyViewAt, ShellContext } from "../keys/index.js";
import { Button, LinkButton, Notice, Skeleton } from "../ui/index.js";
import { Closed, Message } from "./closed.js";
import { type Session, type Viewer, viewerId } from "./session.js";
import { type Site, shellOf } from "./shell.js";

interface Props {
  site: Site;
  session: Session & { refresh(): void };
  /** The view to show. */
  hash: string;
  onSwitched(): void;
}

function SwitchNotice({ viewer: { org } }: { viewer: Viewer }): VNode | null {
  const [isDismissed, setDismissed] = useState(false);
  if (isDismissed) return null;
  return (
    <Notice tone="warning">
      <p role="alert">
        <strong>You switched account or organization.</strong> This page now shows the keys of{" "}
        {org?.name ?? "the one that you switched to"}.
      </p>
      <Button small onClick={() => setDismissed(true)}>
        Dismiss
      </Button>
    </Notice>
  );
}

/** The key pages under the app's session, for the portal's own page and for the element. */
export function Pages({ site, session, hash, onSwitched }: Props): VNode {
  const { viewer, error, hasSwitched, refresh } = session;
  const id = viewer && viewerId(viewer);
  // Back to the list, so that nobody fills in the same form again for someone else unawares.
  useLayoutEffect(() => void (hasSwitched && onSwitched()), [id]);
  if (error) return <Closed error={error} look={site.look} wasSignedIn={viewer !== undefined} onRetry={refresh} />;
  if (!viewer) return <Skeleton />;
  return (
    <ShellContext.Provider key={id} value={shellOf(site, viewer, refresh)}>
      {hasSwitched && <SwitchNotice viewer={viewer} />}
      <div key={hash}>
        {keyViewAt(hash) ?? (
          <Message title="Page not found" action={<LinkButton href={site.links.keys}>Go to my keys</LinkButton>}>
            There is no page at this address.
          </Message>
        )}
      </div>
    </ShellContext.Provider>
  );
}
