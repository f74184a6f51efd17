import type { ComponentChildren, VNode } from "preact";
import { Icon } from "../ui/index.js";

export function Logo(): VNode {
  return (
    <span class="logo">
      <Icon name="key" />
    </span>
  );
}

/** The frame of the views that come before the dashboard itself. */
export function Doorway({ children }: { children: ComponentChildren }): VNode {
  return (
    <main class="doorway">
      <p class="brand row">
        <Logo />
        API keys
      </p>
      <div class="card stack">{children}</div>
    </main>
  );
}
