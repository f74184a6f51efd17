import type { VNode } from "preact";
import type { KeyExpiry, KeyRecord } from "../../../../../../schema/generated/keys.js";
import { Field, Select } from "../../ui/index.js";
import { DAY_MS, formatDate } from "../common/format.js";
import { bindField, type DraftProps, expiryOf } from "./draft.js";

const PRESET_DAYS = [7, 30, 60, 90, 365];

interface Choice {
  value: string;
  label: string;
}

function choices(latestExpiry: string | null, nowMs: number): Choice[] {
  const leftMs = latestExpiry ? Date.parse(latestExpiry) - nowMs : Infinity;
  if (leftMs <= 0) return [];
  return [
    ...PRESET_DAYS.filter((days) => days * DAY_MS < leftMs).map((days) => ({
      value: String(days),
      label: days === 365 ? "1 year" : `${days} days`,
    })),
    { value: "date", label: "On a date…" },
    latestExpiry ? { value: "latest", label: "As late as allowed" } : { value: "never", label: "Never" },
  ];
}

/** As a date field spells it, where the user is. */
function localDate(time: string | number): string {
  return new Date(time).toLocaleDateString("sv");
}

/** The first choice, which sends no expiry. */
function defaultChoice({ defaultExpiresAt }: KeyExpiry, record: KeyRecord | undefined): Choice {
  const until = defaultExpiresAt ? formatDate(defaultExpiresAt) : "never";
  const isUnchanged = record?.expiresAt === defaultExpiresAt;
  return { value: "default", label: `${isUnchanged ? "Unchanged" : "The app's default"} (${until})` };
}

/** `record` is the key that is being edited or rotated, if any. */
export function ExpiryFields(props: DraftProps & { record?: KeyRecord }): VNode {
  const { draft, record } = props;
  const { latestExpiresAt } = draft.allowedExpiry;
  const nowMs = Date.now();
  const others = choices(latestExpiresAt, nowMs);
  const endsAt = expiryOf(draft, nowMs);
  let hint =
    endsAt === null ? "If it leaks, it works until someone revokes it." : endsAt && `Stops on ${formatDate(endsAt)}.`;
  if (others.length === 0) hint = "This key is older than the app now allows. Rotate it to choose another expiration.";
  return (
    <div class="key-pair">
      <Select
        label="Expiration"
        hint={hint}
        options={[defaultChoice(draft.allowedExpiry, record), ...others]}
        {...bindField(props, "expiry")}
      />
      {draft.expiry === "date" && (
        <Field
          label="Last day"
          type="date"
          required
          min={localDate(nowMs)}
          max={latestExpiresAt ? localDate(latestExpiresAt) : "9999-12-30"}
          {...bindField(props, "expiryDate")}
        />
      )}
    </div>
  );
}
