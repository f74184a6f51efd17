import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { withKeys } from "../../../common/open-keys.js";
import { print, printable, printJson, printNote } from "../../../common/output.js";
import { readKeyArgument, resolveKeyId } from "../key-argument.js";

export interface RevokeFlags extends LocationFlags, JsonFlag {
  reason?: string;
}

export async function revoke(argument: string, flags: RevokeFlags): Promise<void> {
  const reference = await readKeyArgument(argument);
  await withKeys(flags, async ({ keys, fullApi }) => {
    const id = await resolveKeyId(fullApi, reference);
    await keys.revoke(id, { reason: flags.reason });
    const { name, rotatedTo } = await keys.get(id);
    await (flags.json ? printJson({ id, revoked: true, rotatedTo }) : print(printable(`Revoked ${id} (${name}).`)));
    if (rotatedTo) printNote(`It had been rotated to ${rotatedTo}, which this leaves as it is.`);
  });
}
