import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Invite } from "../../../../../../schema/generated/organizations.js";
import { useAction } from "../../ui/hooks.js";
import {
  Button,
  Card,
  type Column,
  Confirm,
  CopyButton,
  Dialog,
  ErrorNotice,
  Field,
  Form,
  Loaded,
  RelativeTime,
  Select,
  Table,
  toast,
} from "../../ui/index.js";
import { api } from "../api.js";
import { capitalized, roleOptions } from "../format.js";
import { Pager, usePages } from "./pager.js";

function InviteLink({ email, link, onClose }: { email: string; link: string; onClose(): void }): VNode {
  return (
    <Dialog title="Invite created" onClose={onClose}>
      <div class="stack">
        <p class="muted">This link works once, and only for {email}. It is not shown again.</p>
        <code class="copyable">{link}</code>
        <div class="dialog-actions">
          <CopyButton text={link} label="Copy link" />
          <Button variant="primary" onClick={onClose}>
            Done
          </Button>
        </div>
      </div>
    </Dialog>
  );
}

export function Invites({ orgId, roles }: { orgId: string; roles: string[] }): VNode {
  const invites = usePages((range) => api.orgs.invites(orgId, range), orgId);
  const [email, setEmail] = useState("");
  const [role, setRole] = useState("member");
  const [created, setCreated] = useState<Invite>();
  const [withdrawing, setWithdrawing] = useState<Invite>();

  const send = useAction(async () => {
    const invite = await api.orgs.invite(orgId, { email, role });
    setEmail("");
    invites.reload();
    if (invite.accept_url) setCreated(invite);
    else toast(`Invite sent to ${invite.email}`);
  });

  async function withdraw({ id }: Invite): Promise<void> {
    await api.orgs.withdrawInvite(orgId, id);
    invites.reload();
    toast("Invite withdrawn");
  }

  const columns: Column<Invite>[] = [
    { label: "Invited", class: "cell-title", cell: (invite) => <strong>{invite.email}</strong> },
    { label: "Role", cell: (invite) => capitalized(invite.role) },
    { label: "Expires", cell: (invite) => <RelativeTime value={invite.expires_at} /> },
    {
      label: "Actions",
      hideLabel: true,
      class: "cell-actions",
      cell: (invite) => (
        <Button small aria-label={`Withdraw the invite for ${invite.email}`} onClick={() => setWithdrawing(invite)}>
          Withdraw
        </Button>
      ),
    },
  ];

  return (
    <Card title="Invites" description="Add someone by their email address.">
      <Form class="invite-form" onSubmit={send.run}>
        <Field
          label="Email"
          type="email"
          placeholder="name@example.com"
          autocomplete="off"
          required
          value={email}
          onValue={setEmail}
        />
        <Select label="Role" options={roleOptions(roles)} value={role} onValue={setRole} />
        <Button type="submit" variant="primary" isBusy={send.isBusy}>
          Invite
        </Button>
      </Form>
      <ErrorNotice error={send.error} />
      <Loaded from={invites}>
        {({ items: rows }) =>
          rows.length > 0 && <Table label="Open invites" columns={columns} rows={rows} rowKey={({ id }) => id} />
        }
      </Loaded>
      <Pager label="Pages of invites" pages={invites} />
      {created?.accept_url && (
        <InviteLink email={created.email} link={created.accept_url} onClose={() => setCreated(undefined)} />
      )}
      {withdrawing && (
        <Confirm
          danger
          title="Withdraw this invite?"
          confirmLabel="Withdraw invite"
          onConfirm={() => withdraw(withdrawing)}
          onClose={() => setWithdrawing(undefined)}
        >
          <p class="muted">The link for {withdrawing.email} stops working.</p>
        </Confirm>
      )}
    </Card>
  );
}
