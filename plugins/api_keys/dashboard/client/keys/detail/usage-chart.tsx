import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { KeyUsage } from "../../../../../../schema/generated/keys.js";
import { formatCount } from "../common/format.js";

type Series = KeyUsage["series"];
type Interval = "hour" | "day";

const HEIGHT = 100;
const SLOT_WIDTH = 10;
const BAR_WIDTH = 7;
/** So that one denial beside thousands of requests still shows. */
const MIN_BAR_HEIGHT = 1.5;

/** A round number at or above the peak, whose half is whole too. */
function axisTop(peak: number): number {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(peak, 1)));
  return ([2, 4, 6, 8, 10].find((step) => step * magnitude >= peak) ?? 10) * magnitude;
}

function slotName(start: string, interval: Interval): string {
  const hour = interval === "hour" && ({ hour: "2-digit", minute: "2-digit", hourCycle: "h23" } as const);
  return new Date(start).toLocaleString("en", { month: "short", day: "numeric", timeZone: "UTC", ...hour });
}

function UsageTable({ series, interval }: { series: Series; interval: Interval }): VNode {
  return (
    <details class="key-chart-table">
      <summary>Show as a table</summary>
      <table class="key-figures">
        <thead>
          <tr>
            <th scope="col">{interval === "hour" ? "Hours" : "Days"} with requests (UTC)</th>
            <th scope="col">Allowed</th>
            <th scope="col">Denied</th>
          </tr>
        </thead>
        <tbody>
          {series.map(({ start, allowed, denied }) => (
            <tr key={start}>
              <th scope="row">{slotName(start, interval)}</th>
              <td>{allowed.toLocaleString("en")}</td>
              <td>{denied.toLocaleString("en")}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </details>
  );
}

/** Stacked bars. The labels are HTML, so that they keep their size while the bars stretch. */
export function UsageChart({ series, interval }: { series: Series; interval: Interval }): VNode {
  const [hoveredStart, setHoveredStart] = useState<string>();
  const busy = series.filter(({ allowed, denied }) => allowed + denied > 0);
  const top = axisTop(Math.max(0, ...busy.map(({ allowed, denied }) => allowed + denied)));
  const heightOf = (requests: number): number => requests && Math.max(MIN_BAR_HEIGHT, (requests / top) * HEIGHT);
  const sum = (kind: "allowed" | "denied"): number => busy.reduce((total, slot) => total + slot[kind], 0);
  const hovered = series.find(({ start }) => start === hoveredStart);
  const span = `last ${formatCount(series.length, interval)}`;
  const ticks = [series[0], series[series.length >> 1], series.at(-1)];
  return (
    <div class="key-chart">
      <p class="key-legend">
        <span class="key-legend-allowed">
          <b>{(hovered?.allowed ?? sum("allowed")).toLocaleString("en")}</b> allowed
        </span>
        <span class="key-legend-denied">
          <b>{(hovered?.denied ?? sum("denied")).toLocaleString("en")}</b> denied
        </span>
        <span class="muted">{hovered ? `${slotName(hovered.start, interval)} UTC` : span}</span>
      </p>
      <div class="key-plot">
        <div class="key-axis-y" aria-hidden="true">
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{value.toLocaleString("en", { notation: "compact" })}</span>
          ))}
        </div>
        <svg
          role="img"
          aria-label={`Requests in the ${span}: ${sum("allowed")} allowed, ${sum("denied")} denied`}
          viewBox={`0 0 ${series.length * SLOT_WIDTH} ${HEIGHT}`}
          preserveAspectRatio="none"
          onPointerLeave={() => setHoveredStart(undefined)}
        >
          {[0, HEIGHT / 2, HEIGHT].map((y) => (
            <line key={y} x1="0" x2="100%" y1={y} y2={y} />
          ))}
          {series.map(({ start, allowed, denied }, index) => {
            const bar = { x: index * SLOT_WIDTH + (SLOT_WIDTH - BAR_WIDTH) / 2, width: BAR_WIDTH };
            const allowedY = HEIGHT - heightOf(allowed);
            return (
              <g key={start} onPointerEnter={() => setHoveredStart(start)}>
                <rect class="key-bar-slot" x={index * SLOT_WIDTH} width={SLOT_WIDTH} height={HEIGHT} />
                <rect class="key-bar-allowed" {...bar} y={allowedY} height={heightOf(allowed)} />
                <rect class="key-bar-denied" {...bar} y={allowedY - heightOf(denied)} height={heightOf(denied)} />
              </g>
            );
          })}
        </svg>
        {busy.length === 0 && <p class="key-plot-empty">No requests in the {span}</p>}
        <div class="key-axis-x" aria-hidden="true">
          {ticks.map((slot) => slot && <span key={slot.start}>{slotName(slot.start, interval)}</span>)}
        </div>
      </div>
      {busy.length > 0 && <UsageTable series={busy} interval={interval} />}
    </div>
  );
}
