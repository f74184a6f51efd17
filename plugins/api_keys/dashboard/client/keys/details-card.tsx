import { type ComponentChildren, Fragment, type VNode } from "preact";
import type { KeyRecord } from "../../../../../schema/generated/keys.js";
import { useSession } from "../session.js";
import { Card, RelativeTime } from "../ui/index.js";
import type { People } from "./people.js";
import { masked } from "./standing.js";
import { day, duration, period } from "./words.js";

interface Props {
  record: KeyRecord;
  people: People;
  lastIp: string | null | undefined;
}

export function DetailsCard({ record, people, lastIp }: Props): VNode {
  const { orgs } = useSession();
  const { rateLimit, idleTimeoutSeconds } = record;
  const endsAt = record.graceEndsAt ?? record.expiresAt;
  const facts: Record<string, ComponentChildren> = {
    Key: <code>{masked(record)}</code>,
    Owner: people.ownerOf(record),
    Organization: orgs.find(({ id }) => id === record.orgId)?.name,
    Created: day(record.createdAt),
    Expires: record.status !== "revoked" && (endsAt ? day(endsAt) : "Never"),
    "Last used": <RelativeTime value={record.lastUsedAt} />,
    "Last address": lastIp,
    "Rate limit": rateLimit && `${rateLimit.limit.toLocaleString("en")} per ${period(rateLimit.windowSeconds)}`,
    "Idle timeout": idleTimeoutSeconds && duration(idleTimeoutSeconds),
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
