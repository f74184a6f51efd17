import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyRecord, Pauser } from "../../../../../../schema/generated/keys.js";
import { useLoad } from "../../ui/hooks.js";
import { Button, ErrorNotice, LinkButton, Notice, RelativeTime } from "../../ui/index.js";
import { formatCount, formatDateTime } from "../common/format.js";
import { masked } from "../common/mask.js";
import { RevokeDialog } from "../common/revoke-dialog.js";
import { isAlive } from "../common/status.js";
import { useShell } from "../shell.js";
import { reasonText } from "./event-text.js";
import { mayResume } from "./permissions.js";

const HOURS_SHOWN = 24;
const PAUSERS: Record<Exclude<Pauser, "operator">, string> = {
  owner: "its owner",
  organization: "an owner or admin of the organization",
  system: "the app",
};

/** Says why a key is refused, or that it has been replaced. */
export function StatusNotice({ record }: { record: KeyRecord }): VNode | null {
  const { userId, links, operatorName } = useShell();
  const { status, revokedAt, revokedReason, disabledBy, rotatedTo, graceEndsAt } = record;
  const pauser = { ...PAUSERS, operator: operatorName }[disabledBy ?? "operator"];
  const resumer = mayResume(record, userId) ? "you" : "they";
  const text = {
    revoked: `Revoked on ${revokedAt && formatDateTime(revokedAt)}${revokedReason ? `: ${reasonText(revokedReason)}` : ""}.`,
    expired: "This key has expired, and cannot be brought back.",
    disabled: `Paused by ${pauser}. Requests are refused until ${resumer} resume it.`,
    active: graceEndsAt && `This key was rotated. It works until ${formatDateTime(graceEndsAt)}.`,
  }[status];
  if (!text) return null;
  return (
    <Notice tone={isAlive(record) ? "warning" : "neutral"}>
      <p>{text}</p>
      {rotatedTo && (
        <LinkButton small href={links.key(rotatedTo)}>
          View the new key
        </LinkButton>
      )}
    </Notice>
  );
}

/** The traffic of the key that `record` replaced, for as long as that one works. */
export function OldKeyTraffic({ record, oldId }: { record: KeyRecord; oldId: string }): VNode | null {
  const { api, links } = useShell();
  const [isRevoking, setRevoking] = useState(false);
  const found = useLoad(async () => {
    // Retention may have deleted it.
    const old = await api.get(oldId).catch((error) => (error.status === 404 ? undefined : Promise.reject(error)));
    return old && isAlive(old) ? { old, usage: await api.usage(oldId, { days: 2, interval: "hour" }) } : undefined;
  }, [record]);
  if (!found.data) return <ErrorNotice error={found.error} onRetry={found.reload} />;
  const { old, usage } = found.data;
  const isInUse = usage.lastUsedAt !== null && usage.lastUsedAt > record.createdAt;
  const recent = usage.series.slice(-HOURS_SHOWN).reduce((total, { allowed }) => total + allowed, 0);
  return (
    <>
      <Notice tone={isInUse ? "warning" : "info"}>
        <div>
          <p>
            <strong>
              {isInUse ? "The old key is still in use." : "The old key has not been used since the rotation."}
            </strong>{" "}
            <a href={links.key(old.id)}>{masked(old)}</a> stops <RelativeTime value={old.graceEndsAt} />.
          </p>
          {usage.lastUsedAt && (
            <p>
              {formatCount(recent, "request")} in the last {HOURS_SHOWN} hours. Last used{" "}
              <RelativeTime value={usage.lastUsedAt} />
              {usage.lastIp && ` from ${usage.lastIp}`}.
            </p>
          )}
        </div>
        <Button small onClick={() => setRevoking(true)}>
          End grace period
        </Button>
      </Notice>
      {isRevoking && <RevokeDialog records={[old]} onRevoked={found.reload} onClose={() => setRevoking(false)} />}
    </>
  );
}
