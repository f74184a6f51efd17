import type { Clock, Sql, Transaction, Turn } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import type { Events } from "../activity/events.js";
import type { UsageRecorder } from "../activity/usage-recorder.js";
import type { Reach } from "../host/policies.js";
import type { Dormancy } from "../rules/dormancy.js";
import type { Renewal } from "../rules/limits/idle-lease.js";
import type { ScopeCatalog } from "../rules/scopes/catalog.js";
import type { KeyTable } from "../store/layout.js";
import type { Spend, SpendResult } from "../store/meters.js";
import type { Owners } from "../store/owners.js";
import type { VerifyCounters } from "../verify/counters.js";
import type { Proofs } from "../verify/proofs.js";

/** How operations reach the database: on their own, or inside a mutation's transaction. */
export interface KeyAccess {
  /** For reads. */
  sql: Sql;
  transact<Result>(work: (tx: Transaction) => Promise<Result>, turn?: Turn): Promise<Result>;
  spend(spend: Spend): Promise<SpendResult>;
  renew(renewal: Renewal): Promise<unknown>;
  /** Writes this process's pending usage, before a read that should show it. */
  settleUsage(): Promise<void>;
}

/** What every operation on keys works with. */
export interface KeyContext extends KeyAccess {
  table: KeyTable;
  config: KeysConfig;
  /** The admin token and the app's secret, which no stored text may hold. */
  hostSecrets: readonly (string | undefined)[];
  now: Clock;
  dormancy: Dormancy | undefined;
  owners: Owners;
  catalog: ScopeCatalog;
  /** Absent where there is no manifest, and so no policy. */
  reach: Reach | undefined;
  proofs: Proofs;
  counters: VerifyCounters;
  usage: UsageRecorder;
  events: Events;
}
