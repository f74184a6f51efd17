import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { withKeys } from "../../../common/open-keys.js";
import { printNote } from "../../../common/output.js";
import { toExpiresAt } from "../flag-parsers.js";
import { readKeyArgument, resolveKeyId } from "../key-argument.js";
import { printNewKey } from "../print-new-key.js";

export interface RotateFlags extends LocationFlags, JsonFlag {
  grace?: number;
  expires?: string;
  reason?: string;
}

export async function rotate(argument: string, flags: RotateFlags): Promise<void> {
  const reference = await readKeyArgument(argument);
  const request = { graceSeconds: flags.grace, expiresAt: toExpiresAt(flags.expires), reason: flags.reason };
  await withKeys(flags, async ({ keys, fullApi }) => {
    const rotated = await keys.rotate(await resolveKeyId(fullApi, reference), request);
    if (!flags.json) printNote(`The old key's last moment is ${rotated.previousKeyExpiresAt}.\n`);
    await printNewKey(rotated, flags);
  });
}
