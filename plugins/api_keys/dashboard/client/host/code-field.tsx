import type { VNode } from "preact";
import type { CodeSent } from "../../../../../schema/generated/auth.js";
import { Field } from "../ui/index.js";

export function CodeField({ sent, ...input }: { sent: CodeSent; value: string; onValue(code: string): void }): VNode {
  const hint = sent.dev_code
    ? `In dev mode, the code is ${sent.dev_code}.`
    : `Sent to ${sent.email}. It works for 10 minutes.`;
  return (
    <Field label="Six-digit code" hint={hint} autocomplete="one-time-code" inputMode="numeric" required {...input} />
  );
}
