import type { VNode } from "preact";
import type { ScopeInfo } from "../../../../../../schema/generated/keys.js";
import { groupScopes, holds, toggleScope, VERBS, withoutRow } from "../common/scopes.js";
import { RowLimiter } from "./row-limiter.js";
import { type ScopeBox, ScopeGroup } from "./scope-group.js";

interface Props {
  offered: ScopeInfo[];
  chosen: string[];
  onChange(scopes: string[]): void;
}

export function ScopePicker({ offered, chosen, onChange }: Props): VNode {
  const { entities, functions, custom, special } = groupScopes(offered);
  const names = offered.map(({ scope }) => scope);
  const box = (scope: string): ScopeBox => ({
    type: "checkbox",
    checked: holds(chosen, scope),
    indeterminate: !holds(chosen, scope) && chosen.map(withoutRow).includes(scope),
    onChange: () => onChange(toggleScope(chosen, scope, names)),
  });
  const hasData = entities.length + functions.length > 0;
  return (
    <div class="key-scope-picker">
      {entities.length > 0 && (
        <table class="key-scope-grid">
          <thead>
            <tr>
              <th scope="col">Data</th>
              <th scope="col">Read</th>
              <th scope="col">Write</th>
              <th scope="col">Delete</th>
            </tr>
          </thead>
          <tbody>
            {entities.map((entity) => {
              const title = entity === "*" ? "All entities" : entity;
              return (
                <tr key={entity}>
                  <th scope="row">{title}</th>
                  {VERBS.map((verb) => (
                    <td key={verb}>
                      {names.includes(`entity:${entity}:${verb}`) ? (
                        <input {...box(`entity:${entity}:${verb}`)} aria-label={`${title}: ${verb}`} />
                      ) : (
                        <span class="muted" role="img" aria-label="Not available">
                          –
                        </span>
                      )}
                    </td>
                  ))}
                </tr>
              );
            })}
          </tbody>
        </table>
      )}
      <ScopeGroup legend="Functions" scopes={functions} box={box} />
      <ScopeGroup legend={hasData ? "App permissions" : "Permissions"} scopes={custom} box={box} />
      <ScopeGroup legend={hasData || custom.length > 0 ? "Special" : "Permissions"} scopes={special} box={box} />
      <RowLimiter offered={names} chosen={chosen} onChange={onChange} />
      <div class="key-scope-chosen">
        {chosen.length === 0 && <span class="muted">No scopes chosen yet.</span>}
        {chosen.map((scope) => (
          <span key={scope} class="key-chip">
            <code>{scope}</code>
            <button
              type="button"
              aria-label={`Remove ${scope}`}
              onClick={() => onChange(chosen.filter((other) => other !== scope))}
            >
              ×
            </button>
          </span>
        ))}
      </div>
    </div>
  );
}
