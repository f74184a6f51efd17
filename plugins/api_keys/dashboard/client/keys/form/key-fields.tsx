import type { VNode } from "preact";
import type { KeyRecord } from "../../../../../../schema/generated/keys.js";
import { Field, Select, TextArea } from "../../ui/index.js";
import { DAY_SECONDS, formatPeriod } from "../common/format.js";
import { bindField, type DraftProps, metadataOf } from "./draft.js";

type Option = { value: string; label: string };

/** The presets, and a length that was set through the API. */
function periods(word: string, presetSeconds: number[], currentSeconds: number | undefined): Option[] {
  const all = new Set([...presetSeconds, ...(currentSeconds ? [currentSeconds] : [])]);
  return [...all].map((seconds) => ({ value: String(seconds), label: `${word} ${formatPeriod(seconds)}` }));
}

/** `record` is the key that is being edited, if any. */
type Props = DraftProps & { record?: KeyRecord };

export function LabelFields(props: Props): VNode {
  return (
    <>
      <Field
        label="Name"
        required
        pattern=".*\S.*"
        maxLength={200}
        autocomplete="off"
        placeholder="Production deploys"
        {...bindField(props, "name")}
      />
      <Field
        label="Description (optional)"
        maxLength={1000}
        placeholder="Where it runs"
        {...bindField(props, "description")}
      />
    </>
  );
}

export function OriginsField(props: Props): VNode {
  const hint = "The sites that may use it, separated by commas. Empty allows any.";
  return (
    <Field
      label="Allowed origins"
      hint={hint}
      placeholder="https://shop.example.com"
      {...bindField(props, "allowedOrigins")}
    />
  );
}

export function AdvancedFields(props: Props): VNode {
  const { draft, record } = props;
  const windows = periods("Per", [1, 60, 3600, DAY_SECONDS], record?.rateLimit?.windowSeconds);
  const refills = periods(
    "Every",
    [3600, DAY_SECONDS, 7 * DAY_SECONDS, 30 * DAY_SECONDS],
    record?.refill?.intervalSeconds,
  );
  const unset = record ? "None" : "The app's default";
  return (
    <details class="card key-advanced">
      <summary>
        <strong>Advanced</strong>{" "}
        <span class="muted">Rate limit, quota, addresses, idle timeout, tags and metadata</span>
      </summary>
      <div class="stack">
        <div class="key-pair">
          <Field
            label="Rate limit (requests)"
            type="number"
            min={1}
            placeholder={unset}
            {...bindField(props, "rateLimit")}
          />
          <Select
            label="Window"
            options={windows}
            disabled={!draft.rateLimit}
            {...bindField(props, "rateWindowSeconds")}
          />
        </div>
        <div class="key-pair">
          <Field
            label="Quota (requests)"
            type="number"
            min={draft.refillSeconds ? 1 : 0}
            placeholder={unset}
            {...bindField(props, "quota")}
          />
          <Select
            label="Refill"
            options={[{ value: "", label: "Never" }, ...refills]}
            disabled={!draft.quota}
            {...bindField(props, "refillSeconds")}
          />
        </div>
        <Field
          label="Allowed addresses"
          hint="IP addresses or CIDR ranges, separated by commas. Empty allows any."
          placeholder="203.0.113.7, 2001:db8::/32"
          {...bindField(props, "allowedIps")}
        />
        <div class="key-pair">
          <Field
            label="Idle timeout (days)"
            hint="It expires if unused for this long."
            type="number"
            min={0}
            step="any"
            placeholder="None"
            {...bindField(props, "idleDays")}
          />
          <Field label="Tags" hint="Separated by commas." placeholder="ci, production" {...bindField(props, "tags")} />
        </div>
        <TextArea
          label="Metadata"
          hint="A JSON object of your own, up to 4 KiB. It grants nothing."
          placeholder='{ "team": "billing" }'
          customValidity={metadataOf(draft) === undefined ? 'Write a JSON object, such as { "team": "billing" }.' : ""}
          {...bindField(props, "metadata")}
        />
      </div>
    </details>
  );
}
