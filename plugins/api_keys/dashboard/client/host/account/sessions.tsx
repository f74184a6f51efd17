import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { SessionSummary } from "../../../../../../schema/generated/auth.js";
import type { Loadable } from "../../ui/hooks.js";
import { Badge, Button, Card, type Column, Confirm, Loaded, RelativeTime, Table, toast } from "../../ui/index.js";
import { api } from "../api.js";
import { useSession } from "../session.js";
import { describeDevice } from "./device.js";

type SessionRow = SessionSummary & { isCurrent: boolean };

export async function loadSessions(): Promise<SessionRow[]> {
  const [all, { session }] = await Promise.all([api.auth.sessions(), api.auth.session()]);
  return all.map((row) => ({ ...row, isCurrent: row.token_prefix === session.token_prefix }));
}

export function Sessions({ sessions }: { sessions: Loadable<SessionRow[]> }): VNode {
  const { refresh } = useSession();
  const [ending, setEnding] = useState<SessionRow | "all">();
  const onClose = (): void => setEnding(undefined);
  async function end(row: SessionRow): Promise<void> {
    await api.auth.endSession(row.token_prefix).finally(sessions.reload);
    toast("Session ended");
  }

  const columns: Column<SessionRow>[] = [
    {
      label: "Device",
      class: "cell-title",
      cell: ({ device, isCurrent }) => (
        <div class="row">
          <strong>{describeDevice(device)}</strong>
          {isCurrent && <Badge tone="info">This device</Badge>}
        </div>
      ),
    },
    { label: "Signed in", cell: (row) => <RelativeTime value={row.created_at} /> },
    { label: "Expires", cell: (row) => <RelativeTime value={row.expires_at} /> },
    {
      label: "Actions",
      hideLabel: true,
      class: "cell-actions",
      cell: (row) =>
        !row.isCurrent && (
          <Button small aria-label={`End the session on ${describeDevice(row.device)}`} onClick={() => setEnding(row)}>
            End
          </Button>
        ),
    },
  ];

  const action = <Button onClick={() => setEnding("all")}>Sign out everywhere</Button>;
  return (
    <Card title="Sessions" description="Where you are signed in." actions={action}>
      <Loaded from={sessions}>
        {(rows) => <Table label="Sessions" columns={columns} rows={rows} rowKey={(row) => row.token_prefix} />}
      </Loaded>
      {ending === "all" && (
        <Confirm
          danger
          title="Sign out everywhere?"
          confirmLabel="End all sessions"
          onConfirm={() => api.auth.signOutEverywhere().then(refresh)}
          onClose={onClose}
        >
          <p class="muted">Every session ends, this one too. Your keys go on working.</p>
        </Confirm>
      )}
      {typeof ending === "object" && (
        <Confirm
          danger
          title="End this session?"
          confirmLabel="End session"
          onConfirm={() => end(ending)}
          onClose={onClose}
        >
          <p class="muted">
            {describeDevice(ending.device)} is signed out at once. If it was not yours, change your password and review
            your keys too: they go on working.
          </p>
        </Confirm>
      )}
    </Card>
  );
}
