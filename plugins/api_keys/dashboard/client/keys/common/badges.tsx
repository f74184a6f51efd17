import type { VNode } from "preact";
import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { Badge } from "../../ui/index.js";
import { isAlive, isDormant, isExpiring } from "./status.js";

export function StatusBadges({ record }: { record: KeyRecord }): VNode {
  const { status, rotatedTo } = record;
  const nowMs = Date.now();
  return (
    <span class="key-badges">
      {status === "active" && rotatedTo === null && <Badge tone="success">Active</Badge>}
      {status === "disabled" && <Badge tone="warning">Paused</Badge>}
      {status === "expired" && <Badge>Expired</Badge>}
      {status === "revoked" && <Badge tone="danger">Revoked</Badge>}
      {isAlive(record) && rotatedTo !== null && <Badge tone="warning">Grace period</Badge>}
      {isExpiring(record, nowMs) && <Badge tone="warning">Expiring</Badge>}
      {isDormant(record, nowMs) && <Badge>Dormant</Badge>}
    </span>
  );
}

export function ScopeChips({ scopes, maxShown = scopes.length }: { scopes: string[]; maxShown?: number }): VNode {
  const hidden = scopes.slice(maxShown);
  return (
    <span class="key-chips">
      {scopes.length === 0 && <span class="muted">No scopes</span>}
      {scopes.slice(0, maxShown).map((scope) => (
        <code key={scope} class="key-chip">
          {scope === "*" ? "* (full access)" : scope}
        </code>
      ))}
      {hidden.length > 0 && (
        <span class="muted" title={hidden.join(", ")}>
          +{hidden.length} more
        </span>
      )}
    </span>
  );
}
