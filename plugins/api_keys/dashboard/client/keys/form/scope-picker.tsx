import type { VNode } from "preact";
import type { ScopeInfo } from "../../../../../../schema/generated/keys.js";
import { EVERYTHING, groupScopes, holds, toggleScope, VERBS, withoutRow } from "../common/scopes.js";
import { RowLimiter } from "./row-limiter.js";

interface Props {
  offered: ScopeInfo[];
  chosen: string[];
  onChange(scopes: string[]): void;
}

const TITLES: Record<string, string> = {
  [EVERYTHING]: "Full access",
  "fn:*": "All functions",
  "keys:rotate": "Rotate itself",
};

export function ScopePicker({ offered, chosen, onChange }: Props): VNode {
  const { entities, functions, custom, special } = groupScopes(offered);
  const names = offered.map(({ scope }) => scope);
  const box = (scope: string): { type: "checkbox"; checked: boolean; indeterminate: boolean; onChange(): void } => ({
    type: "checkbox",
    checked: holds(chosen, scope),
    indeterminate: !holds(chosen, scope) && chosen.map(withoutRow).includes(scope),
    onChange: () => onChange(toggleScope(chosen, scope, names)),
  });
  const group = (legend: string, scopes: ScopeInfo[]): VNode | false =>
    scopes.length > 0 && (
      <fieldset class="key-scope-group">
        <legend>{legend}</legend>
        {scopes.map(({ scope, description }) => (
          <label key={scope} class="key-scope-option">
            <input {...box(scope)} />
            <span>
              <b>{TITLES[scope] ?? scope.replace(/^fn:/, "")}</b>{" "}
              {![scope, scope.replace("fn:", "Call ")].includes(description) && (
                <span class="muted">{description}</span>
              )}
            </span>
          </label>
        ))}
      </fieldset>
    );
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
      {group("Functions", functions)}
      {group("App permissions", custom)}
      {group("Special", special)}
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
