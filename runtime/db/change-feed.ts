import { isPromise } from "../concurrency.js";
import { type Driver, EVERYTHING } from "./driver.js";

const MOST_REMEMBERED_SUBJECTS = 20_000;

/** Says what a cached value was made from, and as of when. */
export interface Stamp {
  /** The feed's `tick` from before the value's read began. So a change that raced the read counts against it. */
  tick: number;
  readonly subjects: readonly (string | null)[];
}

/**
 * Lets a cache be trusted without a window. Triggers log the subject of every change that matters; after `catchUp()`,
 * `isCurrent` knows of every change that committed before the call. No clock or message is involved.
 */
export class ChangeFeed {
  /** Rises whenever a read finds changes. */
  tick = 0;
  /** Stamps from before this tick are all void. */
  private floor = 0;
  private readonly changedAt = new Map<string, number>();
  private nextRead: Promise<void> | undefined;
  private readUnderWay: Promise<unknown> | undefined;

  constructor(private readonly driver: Pick<Driver, "readChanges">) {}

  /** Joins the next read. One that is already under way will not do, since it may have begun before a revocation. */
  catchUp(): Promise<void> {
    this.nextRead ??= new Promise((resolve, reject) => {
      const read = (): void => {
        this.nextRead = undefined;
        this.read(resolve, reject);
      };
      // Waiting out this turn of the event loop lets the requests that arrived together share the read.
      if (this.readUnderWay) this.readUnderWay.then(() => setImmediate(read));
      else setImmediate(read);
    });
    return this.nextRead;
  }

  isCurrent(stamp: Stamp): boolean {
    if (stamp.tick === this.tick) return true;
    if (stamp.tick < this.floor) return false;
    if (stamp.subjects.some((subject) => subject !== null && (this.changedAt.get(subject) ?? 0) > stamp.tick))
      return false;
    stamp.tick = this.tick;
    return true;
  }

  private read(resolve: () => void, reject: (error: unknown) => void): void {
    const succeed = (subjects: readonly string[]): void => {
      this.readUnderWay = undefined;
      this.note(subjects);
      resolve();
    };
    const fail = (error: unknown): void => {
      this.readUnderWay = undefined;
      // The database that comes back may be a restored one.
      this.note([EVERYTHING]);
      reject(error);
    };
    try {
      const changes = this.driver.readChanges();
      if (isPromise(changes)) this.readUnderWay = changes.then(succeed, fail);
      else succeed(changes);
    } catch (error) {
      fail(error);
    }
  }

  private note(subjects: readonly string[]): void {
    if (subjects.length === 0) return;
    this.tick++;
    for (const subject of subjects) this.changedAt.set(subject, this.tick);
    if (!this.changedAt.has(EVERYTHING) && this.changedAt.size <= MOST_REMEMBERED_SUBJECTS) return;
    this.floor = this.tick;
    this.changedAt.clear();
  }
}
