import { describeFailure, type Logger } from "../../../runtime/plugin-kit.js";

const MAX_WAITING = 10_000;
/** About a second's work, which a process may do before it ends. */
const FEW = 20;
const PAUSE_MS = { afterSuccess: 5, afterFailure: 10_000 };

/**
 * The imported keys that wait for an Argon2id hash. They get it one at a time, so that the first minutes after an import
 * leave Argon2id free for sign-ins. A key that finds no room, or whose turn has not come at the end, asks again when it
 * is next used.
 */
export class RehashQueue {
  /** Keys by id. The first is under way. */
  private readonly waiting = new Map<string, string>();
  private underWay = Promise.resolve(true);
  private isClosed = false;

  constructor(
    private readonly rehash: (id: string, key: string) => Promise<unknown>,
    private readonly log: Logger,
  ) {}

  add(id: string, key: string): void {
    if (this.waiting.has(id) || this.waiting.size >= MAX_WAITING) return;
    if (this.waiting.set(id, key).size === 1) this.startFirst();
  }

  /** Finishes the one that is under way, and the rest if they are few. */
  async close(): Promise<void> {
    this.isClosed = true;
    const rest = this.waiting.size <= FEW ? [...this.waiting].slice(1) : [];
    if (!(await this.underWay)) return;
    for (const [id, key] of rest) if (!(await this.attempt(id, key))) return;
  }

  private startFirst(): void {
    const [first] = this.waiting;
    if (!first || this.isClosed) return;
    const next = (): void => {
      this.waiting.delete(first[0]);
      this.startFirst();
    };
    this.underWay = this.attempt(...first);
    void this.underWay.then((succeeded) => {
      const pause = setTimeout(next, succeeded ? PAUSE_MS.afterSuccess : PAUSE_MS.afterFailure);
      // A process with nothing else to do ends in this pause.
      if (!succeeded || this.waiting.size > FEW) pause.unref();
    });
  }

  private async attempt(id: string, key: string): Promise<boolean> {
    try {
      await this.rehash(id, key);
      return true;
    } catch (error) {
      this.log.warn({ keyId: id, error: describeFailure(error) }, "could not rehash a key");
      return false;
    }
  }
}
