import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { withKeys } from "../../../common/open-keys.js";
import { print, printJson } from "../../../common/output.js";
import { formatKey } from "../format.js";
import { readKeyArgument, resolveKeyId } from "../key-argument.js";

export type ShowFlags = LocationFlags & JsonFlag;

export async function show(argument: string, flags: ShowFlags): Promise<void> {
  const reference = await readKeyArgument(argument);
  const record = await withKeys(flags, async ({ keys, fullApi }) => keys.get(await resolveKeyId(fullApi, reference)));
  await (flags.json ? printJson(record) : print(formatKey(record)));
}
