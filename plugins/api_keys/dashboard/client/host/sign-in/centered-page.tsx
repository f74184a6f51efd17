import type { ComponentChildren, VNode } from "preact";
import { Logo } from "../../ui/index.js";

/** One card under the logo, for the views that come before the dashboard: signing in, and accepting an invite. */
export function CenteredPage({ children }: { children: ComponentChildren }): VNode {
  return (
    <main class="centered-page">
      <p class="brand row">
        <Logo />
        API keys
      </p>
      <div class="card stack">{children}</div>
    </main>
  );
}
