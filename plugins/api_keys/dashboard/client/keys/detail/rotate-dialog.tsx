import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyRecord, RotatedKey } from "../../../../../../schema/generated/keys.js";
import { useLoad } from "../../ui/hooks.js";
import { Confirm, Select } from "../../ui/index.js";
import { DAY_SECONDS, formatDuration } from "../common/format.js";
import { type Draft, draftOf, expiryOf } from "../form/draft.js";
import { ExpiryFields } from "../form/expiry-fields.js";
import { useShell } from "../shell.js";

const GRACE_PERIODS = [0, 3600, DAY_SECONDS, 7 * DAY_SECONDS, 30 * DAY_SECONDS].map((seconds) => ({
  value: String(seconds),
  label: seconds === 0 ? "None: stop it now" : formatDuration(seconds),
}));

interface Props {
  record: KeyRecord;
  onRotated(successor: RotatedKey): void;
  onClose(): void;
}

export function RotateDialog({ record, onRotated, onClose }: Props): VNode {
  const { api } = useShell();
  const [graceSeconds, setGraceSeconds] = useState(String(DAY_SECONDS));
  const [chosen, setChosen] = useState<Partial<Draft>>({});
  const change = (fields: Partial<Draft>): void => setChosen((before) => ({ ...before, ...fields }));
  // Rotating may be urgent, so it neither waits for this nor fails with it.
  const expiry = useLoad(() => api.expiry({ keyId: record.id, action: "rotate" }), []);
  const draft = {
    ...draftOf(expiry.data ?? { defaultExpiresAt: record.expiresAt, latestExpiresAt: null }, record),
    ...chosen,
  };
  async function rotate(): Promise<void> {
    const request = { graceSeconds: Number(graceSeconds), expiresAt: expiryOf(draft, Date.now()) };
    onRotated(await api.rotate(record.id, request));
  }
  return (
    <Confirm title="Rotate key" confirmLabel="Rotate key" onConfirm={rotate} onClose={onClose}>
      <p>
        <strong>{record.name}</strong> gets a new secret, with the same scopes and limits.
      </p>
      <Select
        label="Grace period"
        hint="How long the old secret keeps working while you deploy the new one."
        options={GRACE_PERIODS}
        value={graceSeconds}
        onValue={setGraceSeconds}
      />
      <ExpiryFields draft={draft} change={change} record={record} />
    </Confirm>
  );
}
