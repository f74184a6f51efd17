import type { KeyRecord, KeyStatus } from "../../../../schema/generated/keys.js";
import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { withKeys } from "../../../common/open-keys.js";
import { print, printJson, printNote } from "../../../common/output.js";
import { formatKeyList } from "../format.js";

const MAX_PAGE_SIZE = 1000;

export interface ListFlags extends LocationFlags, JsonFlag {
  user?: string;
  org?: string;
  status?: KeyStatus;
  tag?: string;
  unusedDays?: number;
  search?: string;
  limit?: number;
}

export async function list(flags: ListFlags): Promise<void> {
  const { user: userId, org: orgId, search: q, status, tag, unusedDays, limit = Number.POSITIVE_INFINITY } = flags;
  const records: KeyRecord[] = [];
  let after: string | undefined;
  await withKeys(flags, async ({ keys }) => {
    do {
      const pageSize = Math.min(MAX_PAGE_SIZE, limit - records.length);
      const page = await keys.list({ userId, orgId, q, status, tag, unusedDays, after, limit: pageSize });
      records.push(...page.items);
      after = page.next ?? undefined;
    } while (after !== undefined && records.length < limit);
  });
  if (flags.json) await printJson(records);
  else if (records.length > 0) await print(formatKeyList(records));
  else printNote("No key matches.");
  if (after !== undefined) printNote("More keys match. Raise --limit, or leave it out.");
}
