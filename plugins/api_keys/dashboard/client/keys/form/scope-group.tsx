import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ScopeInfo } from "../../../../../../schema/generated/keys.js";
import { Field } from "../../ui/index.js";
import { EVERYTHING } from "../common/scopes.js";

/** A longer list gets a search field and columns, and scrolls. */
const MAX_PLAIN_LIST = 12;

const TITLES = new Map([
  [EVERYTHING, "Full access"],
  ["fn:*", "All functions"],
  ["keys:rotate", "Rotate itself"],
]);

export interface ScopeBox {
  type: "checkbox";
  checked: boolean;
  indeterminate: boolean;
  onChange(): void;
}

interface Props {
  legend: string;
  scopes: ScopeInfo[];
  box(scope: string): ScopeBox;
}

/** Enter in the search field would send the form, and make the key. */
function ignoreEnter(event: KeyboardEvent): void {
  if (event.key === "Enter") event.preventDefault();
}

export function ScopeGroup({ legend, scopes, box }: Props): VNode | null {
  const [search, setSearch] = useState("");
  if (scopes.length === 0) return null;
  const isLong = scopes.length > MAX_PLAIN_LIST;
  const wanted = isLong ? search.trim().toLowerCase() : "";
  const shown = scopes.filter(({ scope, description }) => `${scope} ${description}`.toLowerCase().includes(wanted));
  return (
    <fieldset class="key-scope-group">
      <legend>{legend}</legend>
      {isLong && (
        <Field
          label={`Search ${legend.toLowerCase()}`}
          hideLabel
          type="search"
          placeholder={`Search ${scopes.length} scopes`}
          value={search}
          onValue={setSearch}
          onKeyDown={ignoreEnter}
        />
      )}
      <div class={isLong ? "key-scope-columns" : "key-scope-rows"}>
        {shown.map(({ scope, description }) => (
          <label key={scope} class="key-scope-option">
            <input {...box(scope)} />
            <span>
              <b>{TITLES.get(scope) ?? scope.replace(/^fn:/, "")}</b>{" "}
              {![scope, scope.replace("fn:", "Call ")].includes(description) && (
                <span class="muted">{description}</span>
              )}
            </span>
          </label>
        ))}
        {shown.length === 0 && <p class="muted">No scope matches.</p>}
      </div>
    </fieldset>
  );
}
