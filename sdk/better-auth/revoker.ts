import type { AuthContext } from "better-auth";
import type { KeyStore } from "../../library/create-keys.js";
import { type Change, covers, exists, type OwnerIds } from "./changes.js";

const FIRST_RETRY_MS = 500;
const LONGEST_RETRY_MS = 30_000;

const isMembership = ({ userId, orgId }: OwnerIds): boolean => userId !== undefined && orgId !== undefined;

/** Ends the keys of owners who have gone. None of its work may be awaited inside a transaction of Better Auth's. */
export class Revoker {
  /** Owners who are in the tables, or are about to be, while keys of a predecessor may be alive. */
  private readonly newcomers = new Set<Change>();
  private readonly failed = new Set<Change>();
  private retryTimer: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private isClosed = false;

  constructor(
    private readonly context: AuthContext,
    private readonly openKeys: () => Promise<KeyStore>,
  ) {}

  /** For one who is about to join. It throws if the keys cannot be reached, which stops the joining. */
  async revokeIfAbsent(owner: OwnerIds): Promise<void> {
    if (!(await exists(this.context.adapter, owner))) await this.revoke({ kind: "added", ...owner });
  }

  /** Refuses the owner's keys in this process until `settle` has dealt with the change. */
  suspend(change: Change): void {
    this.newcomers.add(change);
  }

  isSuspended(owner: { userId?: string; orgId: string | null }): boolean {
    for (const newcomer of this.newcomers) if (covers(newcomer, owner)) return true;
    return false;
  }

  /** Never throws, since Better Auth would take that for a rollback. What fails is tried again later. */
  async settle(changes: Change[]): Promise<void> {
    const ended: OwnerIds[] = [];
    let failure: { error: unknown } | undefined;
    // An organization goes first, which saves a call for each of its members.
    for (const change of changes.toSorted((a, b) => Number(isMembership(a)) - Number(isMembership(b)))) {
      try {
        // In an outage, each further try would keep the request waiting as long again.
        if (failure) throw failure.error;
        if (!ended.some((owner) => covers(owner, change)) && (await this.took(change))) {
          await this.revoke(change);
          if (!isMembership(change)) ended.push(change);
        }
        this.newcomers.delete(change);
      } catch (error) {
        failure = { error };
        this.failed.add(change);
      }
    }
    if (failure) this.retryLater(failure.error);
    else if (this.failed.size === 0) this.retryMs = FIRST_RETRY_MS;
  }

  /** Makes a last try at what has failed. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.retry();
  }

  /** A deletion may have been rolled back. An owner who was added was not there before, so had no right to any key. */
  private async took(change: Change): Promise<boolean> {
    return change.kind === "added" || !(await exists(this.context.adapter, change));
  }

  private async revoke({ kind, ...owner }: Change): Promise<void> {
    const keys = await this.openKeys();
    // `removeOwner` announces a removal, and most newcomers follow none.
    if (kind === "deleted" || (await keys.revokeMany({ ...owner, dryRun: true })) > 0) await keys.removeOwner(owner);
  }

  private retryLater(error: unknown): void {
    const owners = JSON.stringify([...this.failed].map(({ userId, orgId }) => ({ userId, orgId })));
    const advice = this.isClosed ? "Call" : "This is tried again. If the process ends first, call";
    this.context.logger.error(`Could not revoke API keys. ${advice} keys.removeOwner for each of ${owners}.`, error);
    if (this.isClosed || this.retryTimer) return;
    this.retryTimer = setTimeout(() => this.retry(), this.retryMs).unref();
    this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS);
  }

  private retry(): Promise<void> {
    clearTimeout(this.retryTimer);
    this.retryTimer = undefined;
    const changes = [...this.failed];
    this.failed.clear();
    return this.settle(changes);
  }
}
