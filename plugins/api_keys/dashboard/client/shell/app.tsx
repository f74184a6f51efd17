import type { VNode } from "preact";
import { SessionContext } from "../session.js";
import { Loaded, Toasts } from "../ui/index.js";
import { AcceptInvite } from "./accept-invite.js";
import { useInviteToken } from "./arrival.js";
import { Doorway } from "./doorway.js";
import { Frame } from "./frame.js";
import { SignIn } from "./sign-in.js";
import { useAccount } from "./use-account.js";

function Screen(): VNode {
  const [inviteToken, forgetInvite] = useInviteToken();
  const { start, session, hasExpired, refresh } = useAccount();
  if (session) {
    return (
      <SessionContext.Provider value={session}>
        {inviteToken ? <AcceptInvite key={inviteToken} token={inviteToken} onDone={forgetInvite} /> : <Frame />}
      </SessionContext.Provider>
    );
  }
  if (start.data)
    return <SignIn key={inviteToken} inviteToken={inviteToken} hasExpired={hasExpired} onSignedIn={refresh} />;
  return (
    <Doorway>
      <Loaded from={start}>{() => null}</Loaded>
    </Doorway>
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
