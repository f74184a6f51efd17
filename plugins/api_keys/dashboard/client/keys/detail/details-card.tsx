import { type ComponentChildren, Fragment, type VNode } from "preact";
import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { Card, RelativeTime } from "../../ui/index.js";
import { formatDate, formatDuration, formatPeriod } from "../common/format.js";
import { masked } from "../common/mask.js";
import type { Names } from "../common/names.js";
import { useShell } from "../shell.js";

interface Props {
  record: KeyRecord;
  names: Names;
  lastIp: string | null | undefined;
}

export function DetailsCard({ record, names, lastIp }: Props): VNode {
  const { orgs } = useShell();
  const { rateLimit, idleTimeoutSeconds } = record;
  const endsAt = record.graceEndsAt ?? record.expiresAt;
  const facts: Record<string, ComponentChildren> = {
    Key: <code>{masked(record)}</code>,
    Owner: names.ownerOf(record),
    Organization: orgs.find(({ id }) => id === record.orgId)?.name,
    Created: formatDate(record.createdAt),
    Expires: record.status !== "revoked" && (endsAt ? formatDate(endsAt) : "Never"),
    "Last used": <RelativeTime value={record.lastUsedAt} />,
    "Last address": lastIp,
    "Rate limit": rateLimit && `${rateLimit.limit.toLocaleString("en")} per ${formatPeriod(rateLimit.windowSeconds)}`,
    "Idle timeout": idleTimeoutSeconds && formatDuration(idleTimeoutSeconds),
    Addresses: record.allowedIps?.join(", "),
    Origins: record.allowedOrigins?.join(", "),
    Tags: record.tags.join(", "),
    ID: <code class="key-id">{record.id}</code>,
  };
  return (
    <Card title="Details">
      <dl class="key-facts">
        {Object.entries(facts)
          .filter(([, value]) => value)
          .map(([term, value]) => (
            <Fragment key={term}>
              <dt>{term}</dt>
              <dd>{value}</dd>
            </Fragment>
          ))}
      </dl>
      {record.metadata && (
        <details class="key-metadata">
          <summary class="muted">Metadata</summary>
          <pre>{JSON.stringify(record.metadata, null, 2)}</pre>
        </details>
      )}
    </Card>
  );
}
