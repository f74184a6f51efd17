import { isPromise } from "../concurrency.js";
import { type Changes, type Driver, EVERYTHING } from "./driver.js";

const MAX_REMEMBERED_SUBJECTS = 20_000;
/** A caller who is alone need not wait for others. Now and then it does, to see if any come, and to let timers run. */
const LONE_READS_PER_TURN = 32;

/** Says what a cached value was made from, and as of when. */
export interface CacheStamp {
  /** The feed's `tick` from before the value's read began. So a change that raced the read counts against it. */
  tick: number;
  readonly subjects: readonly (string | null)[];
}

/**
 * Invalidates a cache with no stale interval. Triggers log the subject of every change that matters, such as an id.
 * After `catchUp()`, `isCurrent` knows of every change that committed before the call. Each read also gives the version
 * of the database's structure. The feed is trusted only at a version whose triggers were found to be in place, and
 * nothing is current in a gap between such versions.
 */
export class ChangeFeed {
  /** Rises whenever a read finds changes. */
  tick = 0;
  isTrusted = false;
  /** How often trust was lost. */
  gaps = 0;
  /** Called once a read has been sent to a server, for work that its callers would otherwise do after it. */
  whileReading: (() => void) | undefined;
  private version: string | undefined;
  /** Stamps from before this tick are all void. */
  private floor = 0;
  private readonly changedAt = new Map<string, number>();
  private nextRead: Promise<void> | undefined;
  private callersOfNextRead = 0;
  /** How many reads in a row have had one caller. */
  private loneReads = 0;
  private readUnderWay: Promise<unknown> | undefined;

  /** The read that loses trust calls `onGap`, and its callers wait for that. */
  constructor(
    private readonly driver: Pick<Driver, "readChanges">,
    private readonly onGap: () => Promise<unknown>,
  ) {}

  /** Joins the next read. One that is already under way will not do, since it may have begun before a revocation. */
  catchUp(): Promise<void> {
    this.callersOfNextRead++;
    this.nextRead ??= new Promise((resolve, reject) => {
      const read = (): void => {
        this.loneReads = this.callersOfNextRead === 1 ? this.loneReads + 1 : 0;
        this.callersOfNextRead = 0;
        this.nextRead = undefined;
        this.read(resolve, reject);
      };
      // Waiting out this turn of the event loop lets the requests that arrived together share the read.
      if (this.readUnderWay) this.readUnderWay.then(() => setImmediate(read));
      else if (this.loneReads % LONE_READS_PER_TURN === 0) setImmediate(read);
      else Promise.resolve().then(read);
    });
    return this.nextRead;
  }

  isCurrent(stamp: CacheStamp): boolean {
    if (!this.isTrusted) return false;
    if (stamp.tick === this.tick) return true;
    if (stamp.tick < this.floor) return false;
    if (stamp.subjects.some((subject) => subject !== null && (this.changedAt.get(subject) ?? 0) > stamp.tick))
      return false;
    stamp.tick = this.tick;
    return true;
  }

  async readVersion(): Promise<string | undefined> {
    await this.catchUp();
    return this.version;
  }

  /** Starts afresh, if the structure is still at the version that was checked. */
  trust(version: string): void {
    if (version !== this.version) return;
    this.isTrusted = true;
    this.recordChanges([EVERYTHING]);
  }

  distrust(): void {
    if (this.isTrusted) this.gaps++;
    this.isTrusted = false;
  }

  private read(resolve: () => void, reject: (error: unknown) => void): void {
    const succeed = (changes: Changes | undefined): void => {
      this.readUnderWay = undefined;
      if (changes && this.applyChanges(changes))
        this.onGap().then(
          () => resolve(),
          () => resolve(),
        );
      else resolve();
    };
    const fail = (error: unknown): void => {
      this.readUnderWay = undefined;
      // The database that comes back may be a restored one.
      this.recordChanges([EVERYTHING]);
      reject(error);
    };
    try {
      const changes = this.driver.readChanges();
      if (!isPromise(changes)) succeed(changes);
      else {
        this.readUnderWay = changes.then(succeed, fail);
        if (this.whileReading) setImmediate(this.whileReading);
      }
    } catch (error) {
      fail(error);
    }
  }

  /** Gives whether the read ended the trust. */
  private applyChanges({ subjects, version }: Changes): boolean {
    this.recordChanges(subjects);
    const isGap = this.isTrusted && version !== this.version;
    this.version = version;
    if (isGap) this.distrust();
    return isGap;
  }

  private recordChanges(subjects: readonly string[]): void {
    if (subjects.length === 0) return;
    this.tick++;
    for (const subject of subjects) this.changedAt.set(subject, this.tick);
    if (!this.changedAt.has(EVERYTHING) && this.changedAt.size <= MAX_REMEMBERED_SUBJECTS) return;
    this.floor = this.tick;
    this.changedAt.clear();
  }
}
