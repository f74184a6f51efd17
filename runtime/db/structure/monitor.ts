import type { Logger } from "pino";
import { describeFailure } from "../../redact.js";
import { type Clock, MINUTE_MS } from "../../time.js";
import type { ChangeFeed } from "../change-feed.js";
import { type Driver, META_TABLE } from "../driver.js";
import type { Layout } from "../layout.js";
import { hasIndex } from "./catalog.js";
import type { Finding } from "./finding.js";
import { applyFixes, type Inspection, inspect, isContention, RUN_PENDING_SQL } from "./repair.js";

/** A repair waits until two checks this far apart agree, so that it does not cut into another tool's migration. */
const SHORTEST_PAUSE_MS = 500;
const LONGEST_PAUSE_MS = 5000;
const RETRY_FAILED_REPAIR_MS = MINUTE_MS;
const DEFERRAL_MINUTES = 15;
const MAX_PROBLEMS_LOGGED = 3;

function summarize(findings: Finding[]): string {
  const unlisted = findings.length - MAX_PROBLEMS_LOGGED;
  const listed = findings.slice(0, MAX_PROBLEMS_LOGGED).map(({ problem }) => problem);
  return [...listed, ...(unlisted > 0 ? [`There are ${unlisted} more faults.`] : [])].join(" ");
}

/**
 * Decides whether the change feed can be trusted, whenever the feed sees that the database's structure has changed.
 * Until it can, this says why, repairs what it may, and looks again.
 */
export class Monitor {
  private lastCheck: Promise<unknown> = Promise.resolve();
  private waiting: { done: Promise<void>; repairNow: boolean } | undefined;
  private timer: NodeJS.Timeout | undefined;
  private pauseMs = SHORTEST_PAUSE_MS;
  private isClosed = false;
  private hasWarned = false;
  private isFailing = false;
  /** What the last check saw, and since when that has stood. */
  private seen = { state: "", sinceMs: 0 };
  /** Since when each deferred repair has been wanted, by its problem. */
  private deferredSinceMs = new Map<string, number>();
  private failedRepair: { state: string; atMs: number } | undefined;

  constructor(
    private readonly driver: Driver,
    private readonly layout: Layout,
    private readonly feed: ChangeFeed,
    private readonly log: Logger,
    private readonly now: Clock,
  ) {}

  /** Checks run one at a time, and never reject. A call joins one that has yet to begin. */
  check({ repairNow = false } = {}): Promise<void> {
    if (this.waiting) {
      this.waiting.repairNow ||= repairNow;
      return this.waiting.done;
    }
    const done = this.lastCheck.then(async () => {
      const isUrgent = this.waiting?.repairNow === true;
      this.waiting = undefined;
      clearTimeout(this.timer);
      if (this.isClosed) return;
      const isSettled = await this.examine(isUrgent).catch((error: unknown) => this.reportFailure(error));
      if (isSettled || this.isClosed) return;
      this.timer = setTimeout(() => this.check(), this.pauseMs).unref();
      this.pauseMs = Math.min(this.pauseMs * 2, LONGEST_PAUSE_MS);
    });
    this.waiting = { done, repairNow };
    this.lastCheck = done;
    return done;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    await this.lastCheck;
  }

  /** Resolves to whether nothing is left to wait for. */
  private async examine(repairNow: boolean): Promise<boolean> {
    const { feed } = this;
    const version = await feed.readVersion();
    const inspection = await inspect(this.driver, this.layout);
    // The catalog was read between two reads of one version, so it is that version's.
    const isStable = version === (await feed.readVersion());
    this.isFailing = false;
    if (!isStable) return false;
    const { findings, isChangeLogReliable } = inspection;
    this.noteDeferred(findings, isChangeLogReliable);
    if (version !== undefined && isChangeLogReliable) this.trust(version);
    else this.distrust(findings.filter(({ stops }) => stops));

    const due = this.due(inspection);
    const state = `${version} ${due.map(({ problem }) => problem)}`;
    const nowMs = performance.now();
    if (state !== this.seen.state) {
      this.seen = { state, sinceMs: nowMs };
      this.pauseMs = SHORTEST_PAUSE_MS;
    }
    if (due.length === 0) return feed.isTrusted;
    const hasFailed = this.failedRepair?.state === state && nowMs - this.failedRepair.atMs < RETRY_FAILED_REPAIR_MS;
    if (hasFailed) return feed.isTrusted;
    if (!repairNow && nowMs - this.seen.sinceMs < SHORTEST_PAUSE_MS / 2) return false;
    await this.repair(state);
    return this.examine(false);
  }

  private due({ catalog, findings }: Inspection): Finding[] {
    // A dump makes the tables first, and their primary keys, indexes and triggers after the rows.
    const isFullyLoaded = !catalog.isBeingRestored && hasIndex(catalog, META_TABLE, ["id"], true);
    return isFullyLoaded ? findings.filter((finding) => this.isDue(finding)) : [];
  }

  private isDue({ problem, isRepairable = false, isDeferred }: Finding): boolean {
    const waitedMs = this.now() - (this.deferredSinceMs.get(problem) ?? this.now());
    return isRepairable && (!isDeferred || waitedMs >= DEFERRAL_MINUTES * MINUTE_MS);
  }

  private noteDeferred(findings: Finding[], isChangeLogReliable: boolean): void {
    const deferred = findings.filter(({ isDeferred }) => isDeferred);
    const earlier = this.deferredSinceMs;
    this.deferredSinceMs = new Map(deferred.map(({ problem }) => [problem, earlier.get(problem) ?? this.now()]));
    if (deferred.length === 0 || earlier.size > 0) return;
    // With an unreliable log, `distrust` gives the warning.
    this.log[isChangeLogReliable ? "warn" : "info"](
      `${summarize(deferred)} A key whose owner is deleted by hand meanwhile is refused, but not revoked. In case a table is being reloaded, this process waits ${DEFERRAL_MINUTES} minutes before it mends that.`,
    );
  }

  private async repair(state: string): Promise<void> {
    const { fixed, remaining } = await applyFixes(this.driver, this.layout, {
      choose: (inspection) => this.due(inspection),
    });
    for (const { notice } of fixed) if (notice) this.log.warn(notice);
    if (fixed.length > 0) this.log.info(`Mended these faults in the database: ${summarize(fixed)}`);
    const failed = remaining.find((finding) => this.isDue(finding));
    if (failed && !this.failedRepair) this.log.info(`${failed.problem} ${failed.advice ?? RUN_PENDING_SQL}`);
    this.failedRepair = failed && { state, atMs: performance.now() };
  }

  private trust(version: string): void {
    if (this.feed.isTrusted) return;
    this.feed.trust(version);
    if (this.hasWarned) this.log.info("The change log is whole again, and the key cache is back on.");
    this.hasWarned = false;
  }

  private distrust(faults: Finding[]): void {
    this.feed.distrust();
    if (this.hasWarned) return;
    this.hasWarned = true;
    const why = summarize(faults) || "The change log cannot be read.";
    this.log.warn(
      `The key cache is off, and each request reads its key from the database, because the change log may miss changes. ${why} This process repairs what it may. If this lasts, \`pylon-keys doctor\` says how to mend it.`,
    );
  }

  private reportFailure(error: unknown): false {
    const level = isContention(error) || this.isFailing || this.isClosed ? "debug" : "warn";
    this.isFailing = true;
    this.log[level]({ error: describeFailure(error) }, "could not check the change log; will try again");
    return false;
  }
}
