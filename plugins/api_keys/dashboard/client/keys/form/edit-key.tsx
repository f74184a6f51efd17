import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyExpiry, KeyRecord, ScopeInfo } from "../../../../../../schema/generated/keys.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import { Button, Card, ErrorNotice, Form, Loaded, PageHeader, toast } from "../../ui/index.js";
import { holds } from "../common/scopes.js";
import { useShell } from "../shell.js";
import { changesOf, type Draft, draftOf } from "./draft.js";
import { ExpiryFields } from "./expiry-fields.js";
import { AdvancedFields, LabelFields, OriginsField } from "./key-fields.js";
import { ScopePicker } from "./scope-picker.js";

interface Props {
  record: KeyRecord;
  onClose(): void;
}

function EditForm({ record, onClose, scopes, expiry }: Props & { scopes: ScopeInfo[]; expiry: KeyExpiry }): VNode {
  const { api } = useShell();
  const [draft, setDraft] = useState(() => draftOf(expiry, record));
  const change = (fields: Partial<Draft>): void => setDraft((before) => ({ ...before, ...fields }));
  const form = { draft, change, record };
  const save = useAction(async () => {
    const changes = changesOf(draft, Date.now(), record);
    if (Object.keys(changes).length > 0) {
      await api.update(record.id, changes);
      toast("Changes saved");
    }
    onClose();
  });
  return (
    <Form onSubmit={save.run}>
      <Card title="Details">
        <LabelFields {...form} />
        {record.type === "publishable" && <OriginsField {...form} />}
        <ExpiryFields {...form} />
      </Card>
      <Card
        title="Scopes"
        description="A scope that you remove cannot be added back. For more access, create a new key."
      >
        <ScopePicker
          offered={scopes.filter(({ scope }) => holds(record.scopes, scope))}
          chosen={draft.scopes}
          onChange={(chosen) => change({ scopes: chosen })}
        />
      </Card>
      <AdvancedFields {...form} />
      <ErrorNotice error={save.error} />
      <div class="row">
        <Button type="submit" variant="primary" isBusy={save.isBusy}>
          Save changes
        </Button>
        <Button onClick={onClose}>Cancel</Button>
      </div>
    </Form>
  );
}

export function EditKey({ record, onClose }: Props): VNode {
  const { api } = useShell();
  const query = { orgId: record.orgId ?? undefined, serviceRole: record.service?.role };
  const choices = useLoad(() => Promise.all([api.scopes(query), api.expiry({ keyId: record.id })]), []);
  return (
    <div class="key-view key-narrow">
      <PageHeader title={`Edit ${record.name}`} description="Changes hold from the key's next request." />
      <Loaded from={choices}>{([scopes, expiry]) => <EditForm {...{ record, onClose, scopes, expiry }} />}</Loaded>
      {choices.error && (
        <div>
          <Button onClick={onClose}>Cancel</Button>
        </div>
      )}
    </div>
  );
}
