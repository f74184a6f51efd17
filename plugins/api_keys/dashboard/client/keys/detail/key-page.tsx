import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyRecord, RotatedKey } from "../../../../../../schema/generated/keys.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import { ApiError } from "../../ui/http.js";
import { Button, EmptyState, ErrorNotice, Loaded, PageHeader, toast } from "../../ui/index.js";
import { StatusBadges } from "../common/badges.js";
import { useNames } from "../common/names.js";
import { NewSecret } from "../common/new-secret.js";
import { RevokeDialog } from "../common/revoke-dialog.js";
import { isAlive } from "../common/status.js";
import { EditKey } from "../form/edit-key.js";
import { useShell } from "../shell.js";
import { AuditTrail } from "./audit-trail.js";
import { DetailsCard } from "./details-card.js";
import { ExplainCard } from "./explain-card.js";
import { OldKeyTraffic, StatusNotice } from "./key-notices.js";
import { LostScopes } from "./lost-scopes.js";
import { hasOwnerRights, mayResume } from "./permissions.js";
import { RotateDialog } from "./rotate-dialog.js";
import { QuotaCard, ScopesCard, UsageCard } from "./usage-cards.js";

interface OverviewProps {
  record: KeyRecord;
  reload(): void;
  onEdit(): void;
  onRotated(successor: RotatedKey): void;
}

function Overview({ record, reload, onEdit, onRotated }: OverviewProps): VNode {
  const { userId, api, links } = useShell();
  const names = useNames(record.orgId);
  const [dialog, setDialog] = useState<"rotate" | "revoke">();
  const close = (): void => setDialog(undefined);
  const usage = useLoad(() => api.usage(record.id, { days: 1 }), [record]);
  const setEnabled = useAction(async (enabled: boolean) => {
    const updated = await api.update(record.id, { enabled });
    toast(updated.enabled ? "Key resumed" : enabled ? "Your pause is lifted, but another one holds" : "Key paused");
    reload();
  });
  const isOwner = hasOwnerRights(record, userId);
  const mayEdit = isOwner && isAlive(record) && record.rotatedTo === null;
  const canResume = !record.enabled && mayResume(record, userId);
  // The organization can add its pause to the owner's, who then cannot resume the key.
  const canPause = record.enabled || (!isOwner && ["owner", "system"].includes(record.disabledBy ?? ""));
  const actions = record.status !== "revoked" && (
    <>
      {mayEdit && <Button onClick={onEdit}>Edit</Button>}
      {isAlive(record) && (canPause || canResume) && (
        <Button isBusy={setEnabled.isBusy} onClick={() => setEnabled.run(canResume)}>
          {canResume ? "Resume" : record.enabled ? "Pause" : "Keep paused"}
        </Button>
      )}
      {mayEdit && <Button onClick={() => setDialog("rotate")}>Rotate</Button>}
      <Button variant="danger" onClick={() => setDialog("revoke")}>
        Revoke
      </Button>
    </>
  );
  return (
    <div class="key-view">
      <PageHeader
        title={record.name}
        back={{ href: links.keys, label: "API keys" }}
        badge={<StatusBadges record={record} />}
        description={record.description}
        actions={actions}
      />
      <ErrorNotice error={setEnabled.error} />
      <StatusNotice record={record} />
      <LostScopes record={record} />
      {!isOwner && isAlive(record) && (
        <p class="muted">You can pause or revoke a member's key. Only they can edit or rotate it.</p>
      )}
      {record.rotatedFrom && <OldKeyTraffic record={record} oldId={record.rotatedFrom} />}
      <div class="key-columns">
        <div class="stack">
          <UsageCard record={record} onRefresh={reload} />
          <Loaded from={usage}>
            {(data) => <ScopesCard record={record} usage={data} mayEdit={mayEdit} onChanged={reload} />}
          </Loaded>
          <ExplainCard record={record} />
        </div>
        <div class="stack">
          <DetailsCard record={record} names={names} lastIp={usage.data?.lastIp} />
          {usage.data && isAlive(record) && <QuotaCard record={record} usage={usage.data} />}
          <AuditTrail record={record} names={names} />
        </div>
      </div>
      {dialog === "rotate" && <RotateDialog record={record} onRotated={onRotated} onClose={close} />}
      {dialog === "revoke" && <RevokeDialog records={[record]} onRevoked={reload} onClose={close} />}
    </div>
  );
}

export function KeyPage({ id }: { id: string }): VNode {
  const { api, links } = useShell();
  const key = useLoad(() => api.get(id), [id]);
  const [isEditing, setEditing] = useState(false);
  const [successor, setSuccessor] = useState<RotatedKey>();
  function stopEditing(): void {
    setEditing(false);
    key.reload();
  }
  if (successor?.rotatedFrom === id) return <NewSecret issued={successor} />;
  if (key.error) {
    return (
      <div class="key-view">
        <PageHeader title="API key" back={{ href: links.keys, label: "API keys" }} />
        {key.error instanceof ApiError && key.error.status === 404 ? (
          <EmptyState title="Key not found">It may have been deleted, or belong to someone else.</EmptyState>
        ) : (
          <ErrorNotice error={key.error} onRetry={key.reload} />
        )}
      </div>
    );
  }
  return (
    <Loaded from={key}>
      {(record) =>
        isEditing ? (
          <EditKey record={record} onClose={stopEditing} />
        ) : (
          <Overview record={record} reload={key.reload} onEdit={() => setEditing(true)} onRotated={setSuccessor} />
        )
      }
    </Loaded>
  );
}
