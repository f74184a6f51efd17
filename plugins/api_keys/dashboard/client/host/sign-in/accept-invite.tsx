import type { VNode } from "preact";
import { useAction, useLoad } from "../../ui/hooks.js";
import { Button, ErrorNotice, Loaded, Notice, orgName, PageHeader, toast } from "../../ui/index.js";
import { api } from "../api.js";
import { useSession } from "../session.js";
import { CenteredPage } from "./centered-page.js";

export function AcceptInvite({ token, onDone }: { token: string; onDone(): void }): VNode {
  const { user, switchOrg, refresh } = useSession();
  const invite = useLoad(() => api.orgs.previewInvite(token), [token]);
  const name = orgName(invite.data?.org_name ?? null);
  const accept = useAction(async () => {
    await switchOrg((await api.orgs.acceptInvite(token)).org_id);
    onDone();
    toast(`You joined ${name}`);
  });
  const signOut = useAction(() => api.auth.signOut().then(refresh));
  return (
    <CenteredPage>
      <PageHeader title={invite.data ? `Join ${name}` : "Your invite"} />
      <Loaded from={invite}>
        {({ email, role }) =>
          user.email === email ? (
            <>
              <p class="muted">
                You are invited as <strong>{email}</strong>, with the role <strong>{role}</strong>.
              </p>
              <Button variant="primary" isBusy={accept.isBusy} onClick={accept.run}>
                Accept invite
              </Button>
            </>
          ) : (
            <>
              <Notice tone="warning">
                <p>
                  This invite is for <strong>{email}</strong>, but you are signed in as {user.email ?? "someone else"}.
                </p>
              </Notice>
              <Button variant="primary" isBusy={signOut.isBusy} onClick={signOut.run}>
                Switch account
              </Button>
            </>
          )
        }
      </Loaded>
      <ErrorNotice error={accept.error ?? signOut.error} />
      <Button variant="ghost" onClick={onDone}>
        Go to my keys
      </Button>
    </CenteredPage>
  );
}
