import type { PageRoot } from "../ui/page-root.js";

const USES = ["click", "keydown"];

/** The app sees these keys as pressed on the element, not in a field, and would run its shortcuts. */
function isOurs({ target, key, ctrlKey, metaKey }: KeyboardEvent): boolean {
  const from = target as Element;
  if (ctrlKey || metaKey) return false;
  return (
    from.closest("dialog") !== null || (from.matches("input, textarea, select") && !["Tab", "Escape"].includes(key))
  );
}

/** For pages inside an app's. They move the focus and the scroll only while the user is working in them. */
export function embeddedRoot(shadow: ShadowRoot): PageRoot {
  let isInUse = false;
  const leave = (): void => {
    isInUse = false;
  };
  function enter(): void {
    isInUse = true;
    // The next click or key ends the use, and one that is in here then begins it again.
    for (const type of USES) document.addEventListener(type, leave, { capture: true, once: true });
  }
  for (const type of USES) shadow.addEventListener(type, enter, { capture: true });
  for (const type of ["keydown", "keypress", "keyup"]) {
    shadow.addEventListener(type, (event) => isOurs(event as KeyboardEvent) && event.stopPropagation());
  }
  return {
    node: shadow,
    focusHeading(): void {
      if (isInUse) shadow.querySelector("h1")?.focus({ preventScroll: true });
    },
    scrollToTop(): void {
      if (isInUse) shadow.querySelector(".page-header")?.scrollIntoView({ block: "nearest" });
    },
    setTitle: () => undefined,
  };
}
