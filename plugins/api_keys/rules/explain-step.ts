import type { Denial } from "../../../runtime/plugin-kit.js";
import type { ExplainStep } from "../../../schema/generated/keys.js";
import type { Check } from "./checks.js";

/** A check as `explain` shows it. `note` is added to either wording. */
export function explainStep(
  { name, passed, failed }: Pick<Check, "name" | "passed" | "failed">,
  refusal: Denial | undefined,
  note = "",
): ExplainStep {
  if (!refusal) return { check: name, passed: true, detail: passed + note };
  return { check: name, passed: false, detail: (failed ?? refusal.message) + note, code: refusal.code };
}
