"use client";

import { type ReactNode, type SubmitEvent, useEffect, useState } from "react";

interface Props {
  /** A call of Better Auth's client. */
  send(field: (name: string) => string): Promise<{ error: { message?: string } | null }>;
  /** Where to go once it has succeeded. The page loads afresh, so nothing of another account stays on it. */
  next: string;
  className?: string;
  children: ReactNode;
}

export function AuthForm({ send, next, className, children }: Props): ReactNode {
  const [error, setError] = useState<string>();
  // Until the script has loaded, the browser would submit the form by itself.
  const [isBusy, setBusy] = useState(true);
  useEffect(() => setBusy(false), []);

  async function submit(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const fields = new FormData(event.currentTarget);
    setBusy(true);
    const result = await send((name) => String(fields.get(name))).catch(() => ({ error: { message: undefined } }));
    if (!result.error) return location.assign(next);
    setError(result.error.message ?? "That did not work. Try again.");
    setBusy(false);
  }

  return (
    <form method="post" className={className} onSubmit={submit}>
      <fieldset disabled={isBusy}>{children}</fieldset>
      {error && (
        <p className="error" role="alert">
          {error}
        </p>
      )}
    </form>
  );
}
