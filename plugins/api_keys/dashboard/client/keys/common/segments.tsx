import type { VNode } from "preact";

interface Props<Value> {
  label: string;
  options: readonly { value: Value; label: string }[];
  value: Value;
  onValue(value: Value): void;
}

export function Segments<Value>({ label, options, value, onValue }: Props<Value>): VNode {
  return (
    <fieldset class="key-segments" aria-label={label}>
      {options.map((option) => (
        <button
          key={option.label}
          type="button"
          aria-pressed={option.value === value}
          onClick={() => onValue(option.value)}
        >
          {option.label}
        </button>
      ))}
    </fieldset>
  );
}
