import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyRecord, KeyUsage } from "../../../../../../schema/generated/keys.js";
import { useAction, useLoad } from "../../ui/hooks.js";
import { Button, Card, ErrorNotice, Loaded, RelativeTime, toast } from "../../ui/index.js";
import { ScopeChips } from "../common/badges.js";
import { formatCount, formatPeriod } from "../common/format.js";
import { Segments } from "../common/segments.js";
import { useShell } from "../shell.js";
import { UsageChart } from "./usage-chart.js";

const RANGES = [
  { value: 1, label: "24h" },
  { value: 7, label: "7d" },
  { value: 30, label: "30d" },
  { value: 90, label: "90d" },
];

export function UsageCard({ record, onRefresh }: { record: KeyRecord; onRefresh(): void }): VNode {
  const { api } = useShell();
  const [days, setDays] = useState(30);
  const chart = useLoad(async () => {
    if (days > 1) return { interval: "day" as const, series: (await api.usage(record.id, { days })).series };
    const { series } = await api.usage(record.id, { days: 2, interval: "hour" });
    return { interval: "hour" as const, series: series.slice(-24) };
  }, [record, days]);
  const actions = (
    <>
      <Button small variant="ghost" onClick={onRefresh}>
        Refresh
      </Button>
      <Segments label="Period" options={RANGES} value={days} onValue={setDays} />
    </>
  );
  return (
    <Card title="Usage" actions={actions}>
      <Loaded from={chart}>{(data) => <UsageChart {...data} />}</Loaded>
    </Card>
  );
}

interface ScopesProps {
  record: KeyRecord;
  usage: KeyUsage;
  mayEdit: boolean;
  onChanged(): void;
}

export function ScopesCard({ record, usage, mayEdit, onChanged }: ScopesProps): VNode {
  const { api } = useShell();
  const unused = record.scopes.filter((scope) => usage.unusedScopes.includes(scope));
  const drop = useAction(async () => {
    // Asked again, to spare a scope that was first used after the page loaded.
    const { unusedScopes } = await api.usage(record.id, { days: 1 });
    const scopes = record.scopes.filter((scope) => !(unused.includes(scope) && unusedScopes.includes(scope)));
    if (scopes.length < record.scopes.length) await api.update(record.id, { scopes });
    toast(`Dropped ${formatCount(record.scopes.length - scopes.length, "scope")}`);
    onChanged();
  });
  // A key that has used no scope yet would lose them all.
  const canTrim = mayEdit && unused.length > 0 && unused.length < record.scopes.length;
  return (
    <Card title="Scopes">
      <ScopeChips scopes={record.scopes} />
      {usage.byScope.length > 0 && (
        <table class="key-figures">
          <thead>
            <tr>
              <th scope="col">Requests by scope</th>
              <th scope="col">Allowed</th>
              <th scope="col">Denied</th>
            </tr>
          </thead>
          <tbody>
            {usage.byScope.map(({ scope, allowed, denied }) => (
              <tr key={scope}>
                <th scope="row">
                  <code>{scope}</code>
                </th>
                <td>{allowed.toLocaleString("en")}</td>
                <td>{denied.toLocaleString("en")}</td>
              </tr>
            ))}
          </tbody>
        </table>
      )}
      {canTrim && (
        <div class="notice tone-info">
          <p>
            Never used: <code>{unused.join(", ")}</code>
            <br />A dropped scope cannot be added back.
          </p>
          <Button small isBusy={drop.isBusy} onClick={() => drop.run()}>
            Drop {formatCount(unused.length, "unused scope")}
          </Button>
        </div>
      )}
      <ErrorNotice error={drop.error} />
    </Card>
  );
}

export function QuotaCard({ record: { refill }, usage }: { record: KeyRecord; usage: KeyUsage }): VNode | null {
  const { remaining, refillsAt } = usage;
  if (remaining === null) return null;
  return (
    <Card title="Quota">
      <p>
        <span class="key-big">{remaining.toLocaleString("en")}</span>{" "}
        <span class="muted">{refill && `of ${refill.amount.toLocaleString("en")} `}left</span>
      </p>
      {refill && <progress class="key-quota" aria-label="Quota left" value={remaining} max={refill.amount} />}
      <p class="muted">
        {refill ? (
          <>
            Refills every {formatPeriod(refill.intervalSeconds)}, next <RelativeTime value={refillsAt} />.
          </>
        ) : (
          "It does not refill."
        )}
      </p>
    </Card>
  );
}
