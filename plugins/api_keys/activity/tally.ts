import type { Counts, ScopeCounts } from "../store/usage.js";
import type { EventSubject } from "./events.js";

/** One key's requests in one hour, since the last write. */
export interface Tally extends Counts {
  subject: EventSubject;
  hourMs: number;
  /** A list, because a key asks for few, and a map for each key is large and slow to reach. */
  byScope: ScopeCounts[];
  /** Whether it still takes counts. */
  isOpen: boolean;
  /** Of the last allowed request, or 0. */
  lastUsedAtMs: number;
  lastIp: string | undefined;
  addresses: string[];
  failures: Failures | undefined;
}

export interface Failures {
  count: number;
  code: string;
  ip: string | undefined;
}
