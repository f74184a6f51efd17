import type { VNode } from "preact";
import { keyViewAt, ShellContext } from "../keys/index.js";
import { Button, Icon, LinkButton, Logo, PageHeader, toast } from "../ui/index.js";
import { usePageRoot } from "../ui/page-root.js";
import { useHash } from "../ui/use-hash.js";
import { Account } from "./account/account.js";
import { api } from "./api.js";
import { Members } from "./organizations/members.js";
import { OrgSwitcher } from "./organizations/switcher.js";
import { links } from "./router.js";
import { useSession } from "./session.js";
import { shellOf } from "./shell.js";

const TABS = [
  { href: links.keys, label: "API keys", icon: "key" },
  { href: links.members, label: "Members", icon: "people" },
  { href: links.account, label: "Account", icon: "person" },
] as const;

function View({ hash }: { hash: string }): VNode {
  const { hasOrganizations } = useSession();
  const keyView = keyViewAt(hash);
  if (keyView) return keyView;
  if (hash === links.members && hasOrganizations) return <Members />;
  if (hash === links.account) return <Account />;
  const action = <LinkButton href={links.keys}>Go to my keys</LinkButton>;
  return (
    <PageHeader title="Page not found" description="The dashboard has no page at this address." actions={action} />
  );
}

/** The dashboard of a user who is signed in. */
export function Frame(): VNode {
  const session = useSession();
  const { user, org, hasOrganizations, refresh } = session;
  const hash = useHash();
  const { focusHeading } = usePageRoot();
  const tabs = TABS.filter(({ href }) => hasOrganizations || href !== links.members);
  const current = tabs.find(({ href }) => href === hash)?.href ?? links.keys;

  function signOut(): void {
    api.auth
      .signOut()
      .then(refresh)
      .catch((error: Error) => toast(error.message, "danger"));
  }

  return (
    <>
      <header class="top-bar">
        <div class="skip-link">
          <Button onClick={focusHeading}>Skip to content</Button>
        </div>
        <div class="top-bar-content">
          <Logo />
          {hasOrganizations && <OrgSwitcher />}
          <nav class="tabs" aria-label="Main">
            {tabs.map(({ href, label, icon }) => (
              <a key={href} href={href} aria-current={href === current ? "page" : undefined}>
                <Icon name={icon} />
                {label}
              </a>
            ))}
          </nav>
          <span class="signed-in-as truncated muted">{user.email}</span>
          <Button variant="ghost" small onClick={signOut}>
            <Icon name="leave" />
            Sign out
          </Button>
        </div>
      </header>
      <main key={`${user.id} ${org?.id} ${hash}`} class="view stack">
        <ShellContext.Provider value={shellOf(session)}>
          <View hash={hash} />
        </ShellContext.Provider>
      </main>
    </>
  );
}
