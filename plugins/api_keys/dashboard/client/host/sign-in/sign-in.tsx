import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { CodeSent, SignInMethods } from "../../../../../../schema/generated/auth.js";
import type { ProviderList } from "../../../../../../schema/generated/oauth.js";
import type { InvitePreview } from "../../../../../../schema/generated/organizations.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import { ApiError } from "../../ui/http.js";
import { Button, ErrorNotice, Field, Form, Loaded, Notice, orgName, PageHeader } from "../../ui/index.js";
import { api } from "../api.js";
import { CodeField } from "../code-field.js";
import { capitalized } from "../format.js";
import { CenteredPage } from "./centered-page.js";
import { storeInvite } from "./invite-token.js";
import { takeProviderFailure } from "./provider-failure.js";

const MODES = {
  login: { title: "Sign in", submit: "Sign in" },
  register: { title: "Create your account", submit: "Create account" },
  code: { title: "Sign in with a code", submit: "Send code" },
};
type Mode = keyof typeof MODES;

interface SignInProps {
  inviteToken: string | undefined;
  hasExpired: boolean;
  /** Resolves to whether the browser now has a session. */
  onSignedIn(): Promise<boolean>;
}

export function SignIn(props: SignInProps): VNode {
  const { inviteToken } = props;
  const options = useLoad(async () => {
    const [methods, providers, invite] = await Promise.all([
      api.auth.methods(),
      api.auth.providers(),
      inviteToken === undefined ? undefined : api.orgs.previewInvite(inviteToken).catch((error: Error) => error),
    ]);
    return { methods, providers, invite };
  }, [inviteToken]);
  return (
    <CenteredPage>
      <Loaded from={options}>{(loaded) => <SignInForm {...props} {...loaded} />}</Loaded>
    </CenteredPage>
  );
}

function Providers({ providers, inviteToken }: { providers: ProviderList; inviteToken: string | undefined }): VNode {
  function redirectTo(authUrl: string): void {
    const url = new URL(authUrl);
    for (const name of ["callback", "error_callback"]) url.searchParams.set(name, location.origin + location.pathname);
    if (inviteToken) storeInvite(inviteToken);
    location.assign(url);
  }
  return (
    <>
      {providers.map(({ provider, auth_url }) => (
        <Button key={provider} onClick={() => redirectTo(auth_url)}>
          Continue with {provider === "github" ? "GitHub" : capitalized(provider)}
        </Button>
      ))}
    </>
  );
}

interface SignInFormProps extends SignInProps {
  methods: SignInMethods;
  providers: ProviderList;
  invite: InvitePreview | Error | undefined;
}

function SignInForm({ methods, providers, invite, inviteToken, hasExpired, onSignedIn }: SignInFormProps): VNode {
  const openInvite = invite instanceof Error ? undefined : invite;
  const [mode, setMode] = useState<Mode>(methods.password ? "login" : "code");
  const [email, setEmail] = useState(openInvite?.email ?? "");
  const [providerFailure] = useState(takeProviderFailure);
  const canRegister = methods.signup || openInvite !== undefined;
  const hasForm = methods.password || methods.magic;
  const hasAlternatives = providers.length > 0 || (methods.magic && mode !== "code");
  return (
    <>
      <PageHeader key={mode} title={MODES[mode].title} description="Create and manage your API keys." />
      {openInvite && (
        <Notice>
          <p>
            You are invited to <strong>{orgName(openInvite.org_name)}</strong>. Sign in or create an account to join.
          </p>
        </Notice>
      )}
      {hasExpired && <Notice tone="warning">Your session has ended. Sign in again.</Notice>}
      <ErrorNotice error={invite instanceof Error ? invite : providerFailure} />
      {hasForm && (
        <Credentials
          key={`${mode} form`}
          {...{ mode, email, setEmail, inviteToken, onSignedIn }}
          isOpen={methods.signup}
        />
      )}
      {hasForm && hasAlternatives && <p class="divider">or</p>}
      {methods.magic && mode !== "code" && <Button onClick={() => setMode("code")}>Email me a code</Button>}
      <Providers providers={providers} inviteToken={inviteToken} />
      {mode === "login" && !canRegister && <p class="row centered muted">New here? You need an invite.</p>}
      {methods.password && (mode !== "login" || canRegister) && (
        <p class="row centered muted">
          {mode === "login" ? "New here?" : "Have a password?"}
          <Button variant="ghost" small onClick={() => setMode(mode === "login" ? "register" : "login")}>
            {mode === "login" ? "Create an account" : "Back to sign in"}
          </Button>
        </p>
      )}
    </>
  );
}

interface CredentialsProps extends Pick<SignInProps, "inviteToken" | "onSignedIn"> {
  /** Whether anyone may sign up. */
  isOpen: boolean;
  mode: Mode;
  email: string;
  setEmail(email: string): void;
}

function Credentials({ mode, isOpen, email, setEmail, inviteToken, onSignedIn }: CredentialsProps): VNode {
  const [secret, setSecret] = useState("");
  const [sent, setSent] = useState<CodeSent>();
  const submit = useAction(async (wantsCode: boolean) => {
    if (wantsCode) return setSent(await api.auth.sendCode({ email }).catch(offerLastCode));
    if (mode === "code") await api.auth.enterCode({ email, code: secret.trim() });
    else if (mode === "login") await api.auth.login({ email, password: secret });
    else await api.auth.register({ email, password: secret, inviteToken });
    if (await onSignedIn()) return;
    throw new Error("The browser did not keep the session's cookie. Allow cookies, and open this page over https.");
  });
  useLayoutEffect(() => {
    if (sent) document.querySelector<HTMLElement>("[autocomplete=one-time-code]")?.focus();
  }, [sent]);

  /** Someone else may have asked for this address's codes, and the last of those works. */
  function offerLastCode(error: unknown): never {
    if (error instanceof ApiError && error.code === "RATE_LIMITED") setSent({ sent: true, email });
    throw error;
  }

  function changeEmail(typed: string): void {
    setEmail(typed);
    setSent(undefined);
  }

  const isNew = mode === "register";
  return (
    <Form onSubmit={() => submit.run(mode === "code" && !sent)}>
      <Field label="Email" type="email" autocomplete="username" required value={email} onValue={changeEmail} />
      {mode !== "code" && (
        <Field
          label="Password"
          type="password"
          autocomplete={isNew ? "new-password" : "current-password"}
          hint={isNew && "At least 8 characters."}
          required
          value={secret}
          onValue={setSecret}
        />
      )}
      {sent && <CodeField sent={sent} value={secret} onValue={setSecret} />}
      {mode === "code" && !isOpen && (
        <p class="muted">A code is sent only to an address with an account or an invite.</p>
      )}
      <ErrorNotice error={submit.error} />
      <Button type="submit" variant="primary" isBusy={submit.isBusy}>
        {sent ? "Sign in" : MODES[mode].submit}
      </Button>
      {sent && (
        <Button variant="ghost" onClick={() => submit.run(true)}>
          Send a new code
        </Button>
      )}
    </Form>
  );
}
