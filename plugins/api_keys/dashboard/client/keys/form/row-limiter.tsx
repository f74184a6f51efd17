import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button, Field, Select } from "../../ui/index.js";
import { holds, limitToRow, takesRow } from "../common/scopes.js";

const MAX_SCOPE_LENGTH = 300;

interface Props {
  offered: string[];
  chosen: string[];
  onChange(scopes: string[]): void;
}

function problemWith(scope: string, id: string): string | undefined {
  if (!/^[^\s\p{C}]+$/u.test(id) || id === "*") return "Give one id, with no spaces.";
  return `${scope}@${id}`.length > MAX_SCOPE_LENGTH ? "That id is too long for a scope." : undefined;
}

/** Adds `<scope>@<id>` to the chosen scopes. Folded away, since few keys need it. */
export function RowLimiter({ offered, chosen, onChange }: Props): VNode | null {
  const [picked, pick] = useState<string>();
  const [typed, setTyped] = useState("");
  const [error, setError] = useState<string>();
  const scopes = offered.filter(takesRow);
  const scope = scopes.find((one) => one === picked) ?? scopes.find((one) => holds(chosen, one)) ?? scopes[0];
  if (!scope) return null;

  const hasRows = scopes.some((one) => one.startsWith("entity:"));
  const add = (): void => {
    const problem = problemWith(scope, typed.trim());
    setError(problem);
    if (problem) return;
    onChange(limitToRow(chosen, scope, typed.trim(), offered));
    pick(scope);
    setTyped("");
  };
  const addOnEnter = (event: KeyboardEvent): void => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    add();
  };
  return (
    <details class="key-row-limiter">
      <summary>Limit a scope to one {hasRows ? "row or resource" : "resource"}</summary>
      <div class="key-row-fields">
        <Select label="Scope" options={scopes.map((value) => ({ value, label: value }))} value={scope} onValue={pick} />
        <Field
          label={scope.startsWith("entity:") ? "Row id" : "Resource id"}
          autocomplete="off"
          error={error}
          // Sending the form now would make a key for every row, where the user meant one.
          customValidity={typed.trim() && "Press Add to limit the scope to this id, or clear it."}
          value={typed}
          onValue={(id) => {
            setTyped(id);
            setError(undefined);
          }}
          onKeyDown={addOnEnter}
        />
        <Button onClick={add}>Add</Button>
      </div>
      <p class="field-hint">The scope then reaches only the ids that you add.</p>
    </details>
  );
}
