import { createContext } from "preact";
import { useContext } from "preact/hooks";

/** What the pages are drawn in: a document of their own, or a part of an app's. Only this may touch what is outside. */
export interface PageRoot {
  node: Document | ShadowRoot;
  focusHeading(): void;
  /** Shows the start of a new view. */
  scrollToTop(): void;
  setTitle(title: string): void;
}

/** For pages that have the document to themselves. `siteName` follows each title. */
export function documentRoot(siteName?: string): PageRoot {
  return {
    node: document,
    focusHeading: () => document.querySelector("h1")?.focus({ preventScroll: true }),
    scrollToTop: () => scrollTo(0, 0),
    setTitle(title): void {
      document.title = siteName ? `${title} · ${siteName}` : title;
    },
  };
}

export const PageRootContext = createContext(documentRoot());

export function usePageRoot(): PageRoot {
  return useContext(PageRootContext);
}

/** For after a change that may have removed what had the focus. */
export function recoverFocus(root: PageRoot): void {
  if (document.activeElement === document.body) root.focusHeading();
}
