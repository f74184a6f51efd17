import type { ButtonHTMLAttributes, ComponentChildren, VNode } from "preact";
import { Icon } from "./icon.js";
import { toast } from "./toast.js";

interface Appearance {
  variant?: "primary" | "secondary" | "danger" | "ghost";
  small?: boolean;
}

function classOf({ variant = "secondary", small }: Appearance): string {
  return `button button-${variant}${small ? " button-small" : ""}`;
}

type ButtonProps = Appearance & ButtonHTMLAttributes<HTMLButtonElement> & { isBusy?: boolean };

/** A busy button ignores clicks but is not `disabled`, which would drop the keyboard's focus. */
export function Button({ variant, small, isBusy, onClick, ...rest }: ButtonProps): VNode {
  return (
    <button
      type="button"
      class={classOf({ variant, small })}
      aria-disabled={isBusy || undefined}
      onClick={isBusy ? (event) => event.preventDefault() : onClick}
      {...rest}
    />
  );
}

export function LinkButton({
  href,
  children,
  ...appearance
}: Appearance & { href: string; children: ComponentChildren }): VNode {
  return (
    <a class={classOf(appearance)} href={href}>
      {children}
    </a>
  );
}

export function CopyButton({
  text,
  label = "Copy",
  ...appearance
}: Appearance & { text: string; label?: string }): VNode {
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      toast("Copied");
    } catch {
      toast("The browser did not allow copying. Select the text and copy it yourself.", "danger");
    }
  }
  return (
    <Button {...appearance} onClick={copy}>
      <Icon name="copy" />
      {label}
    </Button>
  );
}
