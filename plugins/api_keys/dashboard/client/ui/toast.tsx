import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { usePageRoot } from "./page-root.js";

const SHOWN_MS = { success: 4000, danger: 10_000 };

interface Toast {
  id: number;
  message: string;
  tone: keyof typeof SHOWN_MS;
}

let show: ((toast: Toast) => void) | undefined;
let count = 0;

/** Shows a short message, and has screen readers say it. */
export function toast(message: string, tone: Toast["tone"] = "success"): void {
  show?.({ id: ++count, message, tone });
}

export function Toasts(): VNode {
  const [current, setCurrent] = useState<Toast>();
  const region = useRef<HTMLDivElement>(null);
  const { node } = usePageRoot();
  useLayoutEffect(() => {
    // A document may hold several sets of pages. A toast belongs to the one that was used last.
    const claim = (): void => {
      show = setCurrent;
    };
    const unmounted = new AbortController();
    for (const type of ["click", "keydown"])
      node.addEventListener(type, claim, { capture: true, signal: unmounted.signal });
    show ??= setCurrent;
    return () => unmounted.abort();
  }, [node]);
  useLayoutEffect(() => {
    // As a popover shown last, it lies above any open dialog.
    if (region.current?.isConnected) for (const isShown of [false, true]) region.current.togglePopover(isShown);
    if (!current) return undefined;
    const timer = setTimeout(() => setCurrent(undefined), SHOWN_MS[current.tone]);
    return () => clearTimeout(timer);
  }, [current]);
  return (
    <div ref={region} class="toasts" popover="manual" role="status">
      {current && (
        <p key={current.id} class={`toast toast-${current.tone}`}>
          {current.message}
        </p>
      )}
    </div>
  );
}
