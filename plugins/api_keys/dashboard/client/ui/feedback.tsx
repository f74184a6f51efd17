import type { ComponentChildren, VNode } from "preact";
import { Button } from "./button.js";
import type { Loadable } from "./hooks.js";
import { Icon, type IconName } from "./icon.js";

export type Tone = "neutral" | "info" | "success" | "warning" | "danger";

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge tone-${tone}`}>{children}</span>;
}

export function Notice({ tone = "info", children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return (
    <div class={`notice tone-${tone}`} role={tone === "danger" ? "alert" : undefined}>
      {children}
    </div>
  );
}

/** Renders nothing while there is no error. */
export function ErrorNotice({ error, onRetry }: { error: Error | undefined; onRetry?(): void }): VNode | null {
  if (!error) return null;
  return (
    <Notice tone="danger">
      <p>{error.message}</p>
      {onRetry && (
        <Button small onClick={onRetry}>
          Try again
        </Button>
      )}
    </Notice>
  );
}

export function Skeleton(): VNode {
  return (
    <div class="skeleton" role="progressbar" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

/** The loading state, the error with a way to retry, or else `children` called with the data. */
export function Loaded<Data>({
  from,
  children,
}: {
  from: Loadable<Data>;
  children(data: Data): ComponentChildren;
}): VNode {
  if (from.error) return <ErrorNotice error={from.error} onRetry={from.reload} />;
  if (from.data !== undefined) return <>{children(from.data)}</>;
  return <Skeleton />;
}

interface EmptyStateProps {
  title: string;
  icon?: IconName;
  action?: ComponentChildren;
  children?: ComponentChildren;
}

export function EmptyState({ title, icon = "key", action, children }: EmptyStateProps): VNode {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon name={icon} />
      </span>
      <h2>{title}</h2>
      <div class="muted">{children}</div>
      {action}
    </div>
  );
}
