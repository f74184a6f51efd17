import type { Clock } from "../../../runtime/plugin-kit.js";
import type { Events } from "../activity/events.js";
import type { PendingUsage } from "../activity/usage/pending.js";
import type { UsageRecorder } from "../activity/usage/recorder.js";
import type { KeySettings } from "../rules/prepared-key.js";
import type { KeyAccess } from "../store/access.js";
import type { KeyTable } from "../store/key-table.js";
import type { Owners } from "../store/owners.js";
import type { PolicyCheck } from "../verify/policy-check.js";
import type { Proofs } from "../verify/proofs.js";

/** What the layers below lend to the operations on keys. */
export interface ManageDependencies extends KeySettings, Pick<KeyAccess, "sql" | "transact"> {
  table: KeyTable;
  owners: Owners;
  events: Pick<Events, "emit">;
  /** `catchUp` writes this process's pending usage, before a read that should show it. */
  usage: Pick<UsageRecorder, "lastUsedAt"> & Pick<PendingUsage, "catchUp">;
  proofs: Pick<Proofs, "make">;
  /** Absent where there is no manifest, and so no policy. */
  policies: PolicyCheck | undefined;
  /** The admin token and the app's secrets, which no stored text may hold. */
  appSecrets: readonly (string | undefined)[];
  now: Clock;
}

/** Each function names the parts that it uses, and can reach no other. */
export type Needs<Name extends keyof ManageDependencies> = Pick<ManageDependencies, Name>;
