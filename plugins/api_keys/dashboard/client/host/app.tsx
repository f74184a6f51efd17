import type { VNode } from "preact";
import { Loaded, Toasts } from "../ui/index.js";
import { Frame } from "./frame.js";
import { SessionContext } from "./session.js";
import { AcceptInvite } from "./sign-in/accept-invite.js";
import { CenteredPage } from "./sign-in/centered-page.js";
import { useInviteToken } from "./sign-in/invite-token.js";
import { SignIn } from "./sign-in/sign-in.js";
import { useAccount } from "./use-account.js";

function Screen(): VNode {
  const [inviteToken, forgetInvite] = useInviteToken();
  const { firstLoad, session, hasExpired, refresh } = useAccount();
  if (session) {
    return (
      <SessionContext.Provider value={session}>
        {inviteToken ? <AcceptInvite key={inviteToken} token={inviteToken} onDone={forgetInvite} /> : <Frame />}
      </SessionContext.Provider>
    );
  }
  if (firstLoad.data)
    return <SignIn key={inviteToken} inviteToken={inviteToken} hasExpired={hasExpired} onSignedIn={refresh} />;
  return (
    <CenteredPage>
      <Loaded from={firstLoad}>{() => null}</Loaded>
    </CenteredPage>
  );
}

export function App(): VNode {
  return (
    <>
      <Screen />
      <Toasts />
    </>
  );
}
