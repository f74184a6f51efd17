import type { ComponentChildren, VNode } from "preact";
import { useId } from "preact/hooks";

interface ControlProps {
  label: string;
  /** Keeps the label for screen readers alone. */
  hideLabel?: boolean;
  hint?: ComponentChildren;
  error?: string;
  value: string;
  onValue(value: string): void;
  required?: boolean;
  disabled?: boolean;
  name?: string;
}

interface ControlAttributes {
  id: string;
  "aria-describedby": string | undefined;
  "aria-invalid": true | undefined;
}

type LabelledProps = Pick<ControlProps, "label" | "hideLabel" | "hint" | "error"> & {
  control(attributes: ControlAttributes): VNode;
};

function Labelled({ label, hideLabel, hint, error, control }: LabelledProps): VNode {
  const id = useId();
  const note = error ?? hint;
  return (
    <div class="field">
      <label for={id} class={hideLabel ? "visually-hidden" : undefined}>
        {label}
      </label>
      {control({ id, "aria-describedby": note ? `${id}-note` : undefined, "aria-invalid": error ? true : undefined })}
      {note && (
        <p id={`${id}-note`} class={error ? "field-error" : "field-hint"}>
          {note}
        </p>
      )}
    </div>
  );
}

interface TextControlProps extends ControlProps {
  placeholder?: string;
  /** While this is not empty, the browser shows it instead of sending the form. */
  customValidity?: string;
}

function validityRef(message = ""): (control: HTMLInputElement | HTMLTextAreaElement | null) => void {
  return (control) => control?.setCustomValidity(message);
}

interface FieldProps extends TextControlProps {
  type?: "text" | "email" | "password" | "number" | "search" | "date";
  autocomplete?: string;
  inputMode?: "numeric";
  pattern?: string;
  min?: number | string;
  max?: number | string;
  step?: number | string;
  maxLength?: number;
  onKeyDown?(event: KeyboardEvent): void;
}

export function Field({ label, hideLabel, hint, error, onValue, type, customValidity, ...input }: FieldProps): VNode {
  const control = (attributes: ControlAttributes): VNode => (
    // Preact types each kind of input apart, and the attributes here suit them all.
    <input
      class="input"
      type={type as "text"}
      ref={validityRef(customValidity)}
      {...attributes}
      {...input}
      onInput={(event) => onValue(event.currentTarget.value)}
    />
  );
  return <Labelled {...{ label, hideLabel, hint, error, control }} />;
}

/** For code, such as JSON. */
export function TextArea({ label, hideLabel, hint, error, onValue, customValidity, ...area }: TextControlProps): VNode {
  const control = (attributes: ControlAttributes): VNode => (
    <textarea
      class="input"
      rows={4}
      spellcheck={false}
      ref={validityRef(customValidity)}
      {...attributes}
      {...area}
      onInput={(event) => onValue(event.currentTarget.value)}
    />
  );
  return <Labelled {...{ label, hideLabel, hint, error, control }} />;
}

type SelectProps = ControlProps & { options: readonly { value: string; label: string }[] };

export function Select({ label, hideLabel, hint, error, onValue, options, ...select }: SelectProps): VNode {
  const control = (attributes: ControlAttributes): VNode => (
    <select class="input" {...attributes} {...select} onChange={(event) => onValue(event.currentTarget.value)}>
      {options.map((option) => (
        <option key={option.value} value={option.value}>
          {option.label}
        </option>
      ))}
    </select>
  );
  return <Labelled {...{ label, hideLabel, hint, error, control }} />;
}

/** A browser cannot point at a wrong value in a closed section. */
function reveal(event: Event): void {
  const section = (event.target as HTMLElement).closest("details");
  if (section) section.open = true;
}

/** A form that the browser validates but never sends. */
export function Form(props: { onSubmit(): unknown; class?: string; children: ComponentChildren }): VNode {
  function submit(event: Event): void {
    event.preventDefault();
    props.onSubmit();
  }
  return (
    <form class={props.class ?? "stack"} onSubmit={submit} onInvalidCapture={reveal}>
      {props.children}
    </form>
  );
}
