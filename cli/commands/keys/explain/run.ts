import type { ExplainStep } from "../../../../schema/generated/keys.js";
import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { withKeys } from "../../../common/open-keys.js";
import { formatTable, print, printJson } from "../../../common/output.js";
import { readKeyArgument, resolveKeyId } from "../key-argument.js";

export interface ExplainFlags extends LocationFlags, JsonFlag {
  row?: string;
  ip?: string;
  origin?: string;
}

function outcomeOf({ passed }: ExplainStep): string {
  if (passed === null) return "skipped";
  return passed ? "ok" : "FAILED";
}

/** Resolves to whether the key would be allowed. */
export async function explain(argument: string, scope: string, flags: ExplainFlags): Promise<boolean> {
  const reference = await readKeyArgument(argument);
  const request = { scope, rowId: flags.row, ip: flags.ip, origin: flags.origin };
  const result = await withKeys(
    flags,
    async ({ keys, fullApi }) => keys.explain(await resolveKeyId(fullApi, reference), request),
    { judgesScopes: true },
  );
  const { allowed, steps } = result;
  const verdict = allowed ? "Allowed." : `Refused, with ${steps.at(-1)?.code}.`;
  const rows = steps.map((step) => [outcomeOf(step), step.check, step.detail]);
  await (flags.json ? printJson(result) : print(`${formatTable(rows)}\n\n${verdict}`));
  return allowed;
}
