import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { Icon } from "./icon.js";
import { usePageRoot } from "./page-root.js";

interface HeaderProps {
  title: string;
  description?: ComponentChildren;
  actions?: ComponentChildren;
}

interface PageHeaderProps extends HeaderProps {
  back?: { href: string; label: string };
  /** Stands beside the title. */
  badge?: ComponentChildren;
}

/** Each view has one. It names the tab, and takes the focus so that a screen reader tells of the new view. */
export function PageHeader({ title, description, actions, back, badge }: PageHeaderProps): VNode {
  const root = usePageRoot();
  useLayoutEffect(() => {
    root.focusHeading();
    root.scrollToTop();
  }, []);
  useLayoutEffect(() => root.setTitle(title), [title]);
  return (
    <div class="page-header">
      {back && (
        <a class="back-link" href={back.href}>
          <Icon name="back" />
          {back.label}
        </a>
      )}
      <div class="heading">
        <div class="row">
          <h1 tabIndex={-1}>{title}</h1>
          {badge}
        </div>
        {description && <div class="muted">{description}</div>}
      </div>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}

export function Card({ title, description, actions, children }: HeaderProps & { children?: ComponentChildren }): VNode {
  return (
    <section class="card stack">
      <div class="card-header">
        <div class="heading">
          <h2>{title}</h2>
          {description && <div class="muted">{description}</div>}
        </div>
        {actions && <div class="row">{actions}</div>}
      </div>
      {children}
    </section>
  );
}
