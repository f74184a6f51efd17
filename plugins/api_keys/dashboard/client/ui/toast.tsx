import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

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
  useLayoutEffect(() => {
    show = setCurrent;
    // As a popover shown last, it lies above any open dialog.
    region.current?.togglePopover(false);
    region.current?.togglePopover(true);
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
