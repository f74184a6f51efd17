import { setImmediate as nextTurn } from "node:timers/promises";
import {
  type CommitReceipt,
  commitReceipt,
  type Database,
  type Journal,
  NOWHERE,
  type Transaction,
} from "../../../../runtime/plugin-kit.js";
import { type JournalPart, replay, toLine, writtenLine } from "./journal-part.js";
import { type StoredTally, Tallies, type TallyCount } from "./tallies.js";
import { orderedGroups, shuffledGroups } from "./write-order.js";
import type { UsageWriter } from "./writer.js";

/** On SQLite the statements run on the event loop, at a cost that depends on how far apart the keys lie. */
const SQLITE_WRITES = { workMs: 3, fewestKeys: 15, mostKeys: 200, mostCommitPerWork: 0.5 };
const KEYS_PER_POSTGRES_WRITE = 400;
const TALLIES_PER_PART = 2000;
/** Describing a tally for the first time takes as long as this many later lines about it. */
const WEIGHT_OF_FIRST_LINE = 4;
const KEYS_PER_TURN = 20_000;
/** Up to this many keys are cheap enough to write at each interval, and before a report. */
export const FEW_KEYS = 2000;

export interface BatchDependencies {
  db: Database;
  writer: UsageWriter;
  openJournal(): Journal<JournalPart>;
  onTakenOver(journal: Journal<JournalPart>): void;
}

let lastTurn: Promise<unknown> = Promise.resolve();

/** A turn of the event loop in which no other batch begins a step, so that their stalls do not add up. */
function ownTurn(): Promise<unknown> {
  lastTurn = lastTurn.then(() => nextTurn());
  return lastTurn;
}

/** Called between the steps of a write, which waits for what it returns. */
type OnProgress = (keysDone: number) => Promise<unknown> | undefined;

interface Commit {
  part?: JournalPart | undefined;
  work?(tx: Transaction): Promise<void>;
  afterCommit?(): void;
}

/**
 * The usage of one stretch of time, on its way into the tables. Writing there costs by the key, so a large batch waits
 * in memory, and is saved to a journal in case the process dies. Each count is written once, whoever writes it: a write
 * commits with the journal's line that says so.
 */
export class UsageBatch {
  readonly tallies = new Tallies();
  private keysPerSqliteWrite = SQLITE_WRITES.mostKeys / 2;
  /** A commit that failed, or whose reply was lost. */
  private inDoubt: { hasCommitted: CommitReceipt; confirm(): void } | undefined;
  private lastStep: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly deps: BatchDependencies,
    private journal?: Journal<JournalPart>,
  ) {}

  static async recover(deps: BatchDependencies, journal: Journal<JournalPart>): Promise<UsageBatch> {
    const batch = new UsageBatch(deps, journal);
    let restored = 0;
    for (const [line, tally] of await replay(journal.read())) {
      batch.tallies.restore(tally, line);
      if (++restored % TALLIES_PER_PART === 0) await nextTurn();
    }
    return batch;
  }

  get isLarge(): boolean {
    return this.tallies.keyCount > FEW_KEYS;
  }

  /** Brings the journal up to date. Resolves to how many keys it was behind on. */
  async save(): Promise<number> {
    const keys = this.tallies.keys();
    let keysSaved = 0;
    for (let next = 0; next < keys.length; ) {
      await this.step(async () => {
        const unsaved: (TallyCount | StoredTally)[] = [];
        const end = Math.min(next + KEYS_PER_TURN, keys.length);
        for (let weight = 0; next < end && weight < TALLIES_PER_PART; ) {
          const before = unsaved.length;
          this.tallies.collectUnsaved(keys[next++] as number, unsaved);
          if (unsaved.length === before) continue;
          keysSaved++;
          weight += (unsaved.length - before) * (unsaved.at(-1)?.line ? 1 : WEIGHT_OF_FIRST_LINE);
        }
        if (unsaved.length === 0) return;
        for (const tally of unsaved) tally.line ||= tally.address;
        this.journal ??= this.deps.openJournal();
        const markSaved = (): void => {
          for (const tally of unsaved) this.tallies.markSaved(tally);
        };
        if (!(await this.commit({ part: unsaved.map(toLine), afterCommit: markSaved }))) next = 0;
      });
    }
    // Or it would be taken for abandoned, while it waits its turn to be written.
    if (keysSaved === 0) await this.step(async () => this.journal && this.commit({ part: [] }));
    return keysSaved;
  }

  /** Writes these keys ahead of the rest. */
  async writeKeys(keyIds: Iterable<string>): Promise<void> {
    const keys = Int32Array.from(keyIds, (keyId) => this.tallies.find(keyId)).filter((key) => key !== NOWHERE);
    await this.write(keys);
  }

  /** For a batch that takes no more counts. After a failure, another call goes on with what is left. */
  async writeAll(onProgress?: OnProgress): Promise<void> {
    await this.write(this.tallies.keys(), onProgress);
    await this.step(async () => {
      await this.journal?.remove();
      this.journal = undefined;
    });
  }

  /**
   * Keys with near ids lie on the same pages. SQLite writes whole pages, so it is quickest with those together. Postgres
   * spares its indexes only if a row's page has room for a second version, so it is quickest with them apart.
   */
  private async write(keys: Int32Array, onProgress?: OnProgress): Promise<void> {
    const groups =
      this.deps.db.dialect === "sqlite"
        ? orderedGroups(keys, () => this.keysPerSqliteWrite, this.tallies.compareKeys)
        : shuffledGroups(keys, () => KEYS_PER_POSTGRES_WRITE);
    let keysDone = 0;
    for (const group of groups) {
      if (!group) await ownTurn();
      else while (!(await this.step(() => this.writeGroup(group))));
      keysDone += group?.length ?? 0;
      await onProgress?.(keysDone);
    }
  }

  private async writeGroup(keys: Int32Array): Promise<boolean> {
    const byKey = Array.from(keys, (key) => this.tallies.read(key)).filter((tallies) => tallies.length > 0);
    if (byKey.length === 0) return true;
    const all = byKey.flat();
    const lines = all.filter(({ line }) => line !== 0).map(writtenLine);
    let [startMs, workMs] = [0, 0];
    return this.commit({
      part: lines.length > 0 ? lines : undefined,
      work: async (tx) => {
        startMs = performance.now();
        await this.deps.writer.write(tx, byKey);
        workMs = performance.now() - startMs;
      },
      afterCommit: () => {
        for (const tally of all) this.tallies.markWritten(tally);
        // A longer commit is a wait for the disk, which fewer keys would not shorten.
        const stepMs = Math.min(performance.now() - startMs, workMs * (1 + SQLITE_WRITES.mostCommitPerWork));
        this.adjustSqliteWrites(stepMs / byKey.length);
      },
    });
  }

  private adjustSqliteWrites(msPerKey: number): void {
    const { workMs, fewestKeys, mostKeys } = SQLITE_WRITES;
    const fitting = Math.round((this.keysPerSqliteWrite + workMs / msPerKey) / 2);
    this.keysPerSqliteWrite = Math.min(mostKeys, Math.max(fewestKeys, fitting));
  }

  /** False, having changed nothing, if the journal has been taken over. What it held is then no longer counted here. */
  private async commit({ part, work, afterCommit }: Commit): Promise<boolean> {
    const { db, onTakenOver } = this.deps;
    const attempt = async (tx: Transaction): Promise<(() => void) | undefined> => {
      const confirmPart = part && (await this.journal?.append(tx, part));
      if (part && !confirmPart) return undefined;
      await work?.(tx);
      const confirm = (): void => {
        confirmPart?.();
        afterCommit?.();
      };
      this.inDoubt = { hasCommitted: await commitReceipt(db, tx), confirm };
      return confirm;
    };
    const confirm = await db.transaction(attempt, this.isLarge ? "bulk" : "locking");
    this.inDoubt = undefined;
    if (confirm) confirm();
    else {
      if (this.journal) onTakenOver(this.journal);
      this.journal = undefined;
      this.tallies.dropSaved();
    }
    return confirm !== undefined;
  }

  /** One at a time, each in a turn of the event loop of its own, and none before the last one's outcome is known. */
  private step<Result>(run: () => Promise<Result>): Promise<Result> {
    const result = this.lastStep.then(async () => {
      await ownTurn();
      if (await this.inDoubt?.hasCommitted()) this.inDoubt?.confirm();
      this.inDoubt = undefined;
      return run();
    });
    this.lastStep = result.catch(() => undefined);
    return result;
  }
}
