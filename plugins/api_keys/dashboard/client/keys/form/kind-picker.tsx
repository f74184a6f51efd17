import type { VNode } from "preact";

export type Kind = "personal" | "service" | "publishable";

const KINDS: Record<Kind, [title: string, meaning: string]> = {
  personal: ["Personal", "Acts as you, and ends if you leave."],
  service: ["Service", "Has its own role, and stays with the organization."],
  publishable: ["Publishable", "Safe to put in a web page. Has no user or role."],
};

export function KindPicker({
  kinds,
  value,
  onValue,
}: {
  kinds: Kind[];
  value: Kind;
  onValue(kind: Kind): void;
}): VNode {
  return (
    <fieldset class="key-kinds">
      <legend>Kind</legend>
      {kinds.map((kind) => (
        <label key={kind} class="key-scope-option">
          <input type="radio" name="kind" checked={kind === value} onChange={() => onValue(kind)} />
          <span>
            <b>{KINDS[kind][0]}</b> <span class="muted">{KINDS[kind][1]}</span>
          </span>
        </label>
      ))}
    </fieldset>
  );
}
