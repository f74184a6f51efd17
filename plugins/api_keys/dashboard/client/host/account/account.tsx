import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { CodeSent } from "../../../../../../schema/generated/auth.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import { Badge, Button, Card, Confirm, ErrorNotice, Field, Form, Loaded, PageHeader, toast } from "../../ui/index.js";
import { api } from "../api.js";
import { CodeField } from "../code-field.js";
import { useSession } from "../session.js";
import { loadSessions, Sessions } from "./sessions.js";

function Email({ canMail }: { canMail: boolean }): VNode {
  const { user, refresh } = useSession();
  const [sent, setSent] = useState<CodeSent>();
  const [code, setCode] = useState("");
  const send = useAction(async () => setSent(await api.auth.sendVerification()));
  async function verify(): Promise<void> {
    await api.auth.verifyEmail({ code: code.trim() });
    await refresh();
    toast("Email verified");
  }
  const address = (
    <div class="row">
      {user.email}
      {user.isEmailVerified ? <Badge tone="success">Verified</Badge> : <Badge>Not verified</Badge>}
    </div>
  );
  const action = canMail && !user.isEmailVerified && (
    <Button isBusy={send.isBusy} onClick={send.run}>
      Verify email
    </Button>
  );
  return (
    <Card title="Email" description={address} actions={action}>
      <ErrorNotice error={send.error} />
      {sent && (
        <Confirm title="Verify your email" confirmLabel="Verify" onConfirm={verify} onClose={() => setSent(undefined)}>
          <CodeField sent={sent} value={code} onValue={setCode} />
        </Confirm>
      )}
    </Card>
  );
}

function Password({ canMail, onChanged }: { canMail: boolean; onChanged(): void }): VNode {
  const [current, setCurrent] = useState("");
  const [next, setNext] = useState("");
  const change = useAction(async () => {
    await api.auth.changePassword({ currentPassword: current || undefined, newPassword: next });
    setCurrent("");
    setNext("");
    onChanged();
    toast("Password changed");
  });
  return (
    <Card title="Password" description="Changing it ends your other sessions. Your keys go on working.">
      <Form class="stack narrow" onSubmit={change.run}>
        <Field
          label="Current password"
          type="password"
          autocomplete="current-password"
          hint={canMail && "Leave it empty if you have just signed in with a code."}
          value={current}
          onValue={setCurrent}
        />
        <Field
          label="New password"
          type="password"
          autocomplete="new-password"
          hint="At least 8 characters."
          required
          value={next}
          onValue={setNext}
        />
        <ErrorNotice error={change.error} />
        <div>
          <Button type="submit" variant="primary" isBusy={change.isBusy}>
            Change password
          </Button>
        </div>
      </Form>
    </Card>
  );
}

export function Account(): VNode {
  const { user } = useSession();
  const methods = useLoad(api.auth.methods, []);
  const sessions = useLoad(loadSessions, []);
  return (
    <>
      <PageHeader title="Account" description="How you sign in, and where." />
      <Loaded from={methods}>
        {({ password, magic }) => (
          <>
            {user.email && <Email canMail={magic} />}
            {user.email && password && <Password canMail={magic} onChanged={sessions.reload} />}
            <Sessions sessions={sessions} />
          </>
        )}
      </Loaded>
    </>
  );
}
