import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { Button } from "./button.js";
import { ErrorNotice } from "./feedback.js";
import { Form } from "./form.js";
import { useAction } from "./hooks.js";
import { recoverFocus, usePageRoot } from "./page-root.js";

interface DialogProps {
  title: string;
  onClose(): void;
  children?: ComponentChildren;
}

/** A modal that is open for as long as it is rendered. The focus then returns to where it was. */
export function Dialog({ title, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const titleId = useId();
  const root = usePageRoot();
  useLayoutEffect(() => {
    const opener = root.node.activeElement as HTMLElement | null;
    dialog.current?.showModal();
    return () =>
      queueMicrotask(() => {
        opener?.focus();
        recoverFocus(root);
      });
  }, []);
  return (
    <dialog ref={dialog} class="dialog" aria-labelledby={titleId} onClose={onClose}>
      <h2 id={titleId}>{title}</h2>
      {children}
    </dialog>
  );
}

interface ConfirmProps extends DialogProps {
  confirmLabel: string;
  danger?: boolean;
  /** The dialog closes when this resolves, and shows the error if it rejects. */
  onConfirm(): unknown;
}

/** A question, or a short form: `children` may hold fields. */
export function Confirm({ title, confirmLabel, danger, onConfirm, onClose, children }: ConfirmProps): VNode {
  const confirm = useAction(async () => {
    await onConfirm();
    onClose();
  });
  return (
    <Dialog title={title} onClose={onClose}>
      <Form onSubmit={confirm.run}>
        {children}
        <ErrorNotice error={confirm.error} />
        <div class="dialog-actions">
          <Button onClick={onClose}>Cancel</Button>
          <Button type="submit" variant={danger ? "danger" : "primary"} isBusy={confirm.isBusy}>
            {confirmLabel}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
