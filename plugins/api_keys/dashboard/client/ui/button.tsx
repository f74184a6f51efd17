import type { ButtonHTMLAttributes, ComponentChildren, VNode } from "preact";
import { Icon } from "./icon.js";
import { toast } from "./toast.js";

interface Look {
  variant?: "primary" | "secondary" | "danger" | "ghost";
  small?: boolean;
}

function classOf({ variant = "secondary", small }: Look): string {
  return `button button-${variant}${small ? " button-small" : ""}`;
}

type ButtonProps = Look & ButtonHTMLAttributes<HTMLButtonElement> & { isBusy?: boolean };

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

export function LinkButton({ href, children, ...look }: Look & { href: string; children: ComponentChildren }): VNode {
  return (
    <a class={classOf(look)} href={href}>
      {children}
    </a>
  );
}

export function CopyButton({ text, label = "Copy", ...look }: Look & { text: string; label?: string }): VNode {
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      toast("Copied");
    } catch {
      toast("The browser did not allow copying. Select the text and copy it yourself.", "danger");
    }
  }
  return (
    <Button {...look} onClick={copy}>
      <Icon name="copy" />
      {label}
    </Button>
  );
}
