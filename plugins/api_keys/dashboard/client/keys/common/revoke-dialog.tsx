import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { Confirm, Field, toast } from "../../ui/index.js";
import { useShell } from "../shell.js";
import { formatCount } from "./format.js";
import { masked } from "./mask.js";

const MAX_KEYS_LISTED = 6;

interface Props {
  records: KeyRecord[];
  onRevoked(): void;
  onClose(): void;
}

export function RevokeDialog({ records, onRevoked, onClose }: Props): VNode {
  const { api } = useShell();
  const [reason, setReason] = useState("");
  const what = records.length === 1 ? "key" : formatCount(records.length, "key");
  async function revoke(): Promise<void> {
    const ids = records.map(({ id }) => id);
    const { revoked_count } = await api.revokeMany({ ids, reason: reason.trim() || undefined });
    toast(`Revoked ${formatCount(revoked_count, "key")}`);
    onRevoked();
  }
  return (
    <Confirm title={`Revoke ${what}?`} confirmLabel={`Revoke ${what}`} danger onConfirm={revoke} onClose={onClose}>
      <p>Requests fail from now on. This cannot be undone.</p>
      <ul class="key-named">
        {records.slice(0, MAX_KEYS_LISTED).map((record) => (
          <li key={record.id}>
            <strong>{record.name}</strong> <code class="muted">{masked(record)}</code>
          </li>
        ))}
        {records.length > MAX_KEYS_LISTED && <li class="muted">and {records.length - MAX_KEYS_LISTED} more</li>}
      </ul>
      {records.some(({ rotatedFrom }) => rotatedFrom) && <p>An older key still in its grace period is revoked too.</p>}
      <Field
        label="Reason (optional)"
        hint="Kept in the audit trail."
        maxLength={200}
        value={reason}
        onValue={setReason}
      />
    </Confirm>
  );
}
