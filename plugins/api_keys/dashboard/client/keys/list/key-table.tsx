import type { VNode } from "preact";
import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { RelativeTime } from "../../ui/index.js";
import { ScopeChips, StatusBadges } from "../common/badges.js";
import { masked } from "../common/mask.js";
import type { Names } from "../common/names.js";
import { useShell } from "../shell.js";

interface Props {
  records: KeyRecord[];
  names: Names;
  selectedIds: string[];
  onSelect(ids: string[]): void;
}

export function KeyTable({ records, names, selectedIds, onSelect }: Props): VNode {
  const { links } = useShell();
  const revocableIds = records.filter(({ status }) => status !== "revoked").map(({ id }) => id);
  const isAllSelected = selectedIds.length > 0 && selectedIds.length === revocableIds.length;
  const toggle = (id: string): void =>
    onSelect(selectedIds.includes(id) ? selectedIds.filter((other) => other !== id) : [...selectedIds, id]);
  return (
    <table class="key-table" aria-label="API keys">
      <thead>
        <tr>
          <td class="key-cell-select">
            <input
              type="checkbox"
              aria-label="Select all on this page"
              checked={isAllSelected}
              indeterminate={selectedIds.length > 0 && !isAllSelected}
              disabled={revocableIds.length === 0}
              onChange={() => onSelect(isAllSelected ? [] : revocableIds)}
            />
          </td>
          {["Name", "Scopes", "Owner", "Status", "Last used", "Expires"].map((heading) => (
            <th key={heading} scope="col">
              {heading}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {records.map((record) => (
          <tr key={record.id}>
            <td class="key-cell-select">
              <input
                type="checkbox"
                aria-label={`Select ${record.name}`}
                checked={selectedIds.includes(record.id)}
                disabled={record.status === "revoked"}
                onChange={() => toggle(record.id)}
              />
            </td>
            <th scope="row">
              <a href={links.key(record.id)}>{record.name}</a>
              <code class="key-masked">{masked(record)}</code>
            </th>
            <td data-label="Scopes">
              <ScopeChips scopes={record.scopes} maxShown={2} />
            </td>
            <td data-label="Owner" class="key-cell-owner">
              <span title={names.ownerOf(record)}>{names.ownerOf(record)}</span>
            </td>
            <td data-label="Status">
              <StatusBadges record={record} />
            </td>
            <td data-label="Last used">
              <RelativeTime value={record.lastUsedAt} />
            </td>
            <td data-label="Expires">
              {record.status === "revoked" ? "–" : <RelativeTime value={record.graceEndsAt ?? record.expiresAt} />}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
