import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ExplainRequest, Explanation, KeyRecord } from "../../../../../../schema/generated/keys.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import { Button, Card, ErrorNotice, Field, Form, Loaded, Select } from "../../ui/index.js";
import { holds, takesRow, withoutRow } from "../common/scopes.js";
import { useShell } from "../shell.js";

const MARKS = {
  true: { sign: "✓", label: "Passed", class: "key-check-passed" },
  false: { sign: "✕", label: "Failed", class: "key-check-failed" },
  null: { sign: "–", label: "Not checked", class: "muted" },
};

function Answer({ allowed, steps }: Explanation): VNode {
  const refusal = steps.find(({ passed }) => passed === false);
  const isPartial = steps.some(({ passed }) => passed === null);
  return (
    <div class="stack">
      <div class={`notice tone-${allowed ? "success" : "danger"}`}>
        <p>
          <strong>{allowed ? "Yes." : "No."}</strong>{" "}
          {refusal?.detail ?? (isPartial ? "Every check that could be made passes." : "Every check passes.")}
        </p>
        {refusal?.code && <code>{refusal.code}</code>}
      </div>
      <details>
        <summary class="muted">Show each check</summary>
        <ol class="key-checks">
          {steps.map(({ check, passed, detail }) => {
            const mark = MARKS[`${passed}`];
            return (
              <li key={check} class="key-check">
                <span class={mark.class} role="img" aria-label={mark.label}>
                  {mark.sign}
                </span>
                {detail}
              </li>
            );
          })}
        </ol>
      </details>
    </div>
  );
}

export function ExplainCard({ record }: { record: KeyRecord }): VNode | null {
  const { api } = useShell();
  const [typed, setTyped] = useState<Partial<ExplainRequest>>({});
  const [answer, setAnswer] = useState<{ to: typeof typed; explanation: Explanation }>();
  const options = useLoad(async () => {
    const scopes = await api.scopes({ orgId: record.orgId ?? undefined });
    // The key may hold scopes that are not on offer: the app lists none, or the user's role has changed.
    const labels = new Map(scopes.map(({ scope, description }) => [scope, description]));
    for (const scope of record.scopes.map(withoutRow)) if (!labels.has(scope)) labels.set(scope, scope);
    return [...labels].filter(([scope]) => !scope.includes("*")).map(([value, label]) => ({ value, label }));
  }, [record.orgId]);
  const suggested = options.data?.find(({ value }) => holds(record.scopes.map(withoutRow), value)) ?? options.data?.[0];
  const scope = typed.scope ?? suggested?.value ?? "";
  const idLabel = scope.startsWith("entity:") ? "Row id (optional)" : "Resource id (optional)";
  const ask = useAction(async () => {
    setAnswer(undefined);
    const explanation = await api.explain(record.id, {
      ...typed,
      scope,
      rowId: takesRow(scope) ? typed.rowId : undefined,
    });
    setAnswer({ to: typed, explanation });
  });
  useEffect(() => setAnswer(undefined), [record]);
  const bindField = (field: keyof ExplainRequest): { value: string; onValue(value: string): void } => ({
    value: typed[field] ?? "",
    onValue: (value) => setTyped({ ...typed, [field]: value.trim() || undefined }),
  });
  if (options.data?.every(({ value }) => value.startsWith("keys:"))) return null;
  return (
    <Card title="Can this key…?" description="Runs the checks of a real request. Nothing is changed or counted.">
      <Loaded from={options}>
        {(actions) => (
          <Form class="key-question" onSubmit={ask.run}>
            <Select label="Action" options={actions} {...bindField("scope")} value={scope} />
            {takesRow(scope) && <Field label={idLabel} maxLength={200} {...bindField("rowId")} />}
            {record.allowedIps && <Field label="From address (optional)" maxLength={100} {...bindField("ip")} />}
            {record.allowedOrigins && <Field label="From origin (optional)" maxLength={300} {...bindField("origin")} />}
            <Button type="submit" isBusy={ask.isBusy}>
              Check
            </Button>
          </Form>
        )}
      </Loaded>
      <ErrorNotice error={ask.error} />
      <div class="key-answer" role="status">
        {answer?.to === typed && <Answer {...answer.explanation} />}
      </div>
    </Card>
  );
}
