import type { Caller } from "../auth/caller.js";
import type { Transaction } from "../db/transaction.js";
import { invalid, PylonError } from "../errors.js";
import type { Job } from "../jobs/kind.js";
import type { Host, PluginParts } from "../plugin.js";
import { describeFailure } from "../redact.js";
import { checkArguments } from "./arguments.js";
import type { FunctionDefinition, Scheduler } from "./definition.js";
import { type CallerReference, referTo, resumeCaller } from "./scheduled-caller.js";

const JOB_KIND = "function";
const LARGEST_ARGUMENTS_BYTES = 1024 * 1024;
/** The last moment that a `Date` can hold. */
const LATEST_TIME_MS = 8.64e15;

interface ScheduledCall {
  name: string;
  args: Record<string, unknown>;
  caller: CallerReference;
}

interface Runner {
  definitionOf(name: string): FunctionDefinition;
  run(name: string, args: Record<string, unknown>, caller: Caller, tx?: Transaction): Promise<unknown>;
}

function checkStorable(args: Record<string, unknown>): void {
  let text: string;
  try {
    text = JSON.stringify(args);
  } catch {
    throw new PylonError("INVALID_ARGS", "Scheduled arguments are stored as JSON. Leave out BigInts and cycles.");
  }
  if (Buffer.byteLength(text) <= LARGEST_ARGUMENTS_BYTES) return;
  throw new PylonError("INVALID_ARGS", "Scheduled arguments may take 1 MiB. Store the data in a row, and pass its id.");
}

/** Stores the calls that `ctx.scheduler` makes, and runs them when they are due. */
export class ScheduledCalls {
  constructor(
    private readonly host: Host,
    private readonly plugins: readonly PluginParts[],
    private readonly runner: Runner,
  ) {
    host.jobs.register<ScheduledCall>({ kind: JOB_KIND, run: (call, job) => this.run(call, job) });
  }

  /** Builds `ctx.scheduler`. `tx` is set in a mutation. The arguments come from app code, and are checked here. */
  schedulerFor(caller: Caller, tx: Transaction | undefined): Scheduler {
    const { db, jobs, now } = this.host;
    const write = <Result>(work: (tx: Transaction) => Promise<Result>): Promise<Result> =>
      tx ? tx.step(() => work(tx)) : db.transaction(work, "locking");

    const runAt: Scheduler["runAt"] = async (time, name, given = {}) => {
      const runAtMs = time instanceof Date ? time.getTime() : time;
      if (!Number.isFinite(runAtMs) || Math.abs(runAtMs) > LATEST_TIME_MS) {
        throw invalid("The time of a scheduled call must be a valid Date, or Unix milliseconds.");
      }
      const args = checkArguments(this.runner.definitionOf(name).args, given);
      checkStorable(args);
      const call: ScheduledCall = { name, args, caller: referTo(caller) };
      // A time in the past would put the call ahead of all that are already waiting.
      const [id] = await write((open) => jobs.enqueue(open, JOB_KIND, [call], { runAtMs: Math.max(runAtMs, now()) }));
      return id as string;
    };

    return {
      runAt,
      runAfter: async (delayMs, name, args) => {
        if (Number.isFinite(delayMs) && delayMs >= 0) return runAt(now() + delayMs, name, args);
        throw invalid("The delay of a scheduled call must be a number of milliseconds, 0 or more.");
      },
      cancel: async (id) => {
        if (typeof id !== "string") throw invalid("ctx.scheduler.cancel takes the id that runAfter or runAt gave.");
        await write((open) => jobs.cancel(open, id, JOB_KIND));
      },
    };
  }

  /** Throws, and so is tried again, only where the call has had no effect and may yet work. */
  private async run({ name, args, caller: reference }: ScheduledCall, job: Job): Promise<void> {
    const { db, jobs, log } = this.host;
    const facts = { job: job.id, function: name };
    // During a deploy, another process may have a function that this one lacks.
    const definition = this.runner.definitionOf(name);
    const caller = await resumeCaller(reference, this.host, this.plugins);
    if (!caller) return log.info(facts, "dropped a scheduled call, since its caller can no longer act");
    const isMutation = definition.type === "mutation";
    try {
      const checked = checkArguments(definition.args, args);
      // The job goes in the same commit as the mutation's writes, so they happen once.
      const runOnce = async (tx: Transaction): Promise<void> => {
        if (await jobs.cancel(tx, job.id)) await this.runner.run(name, checked, caller, tx);
      };
      await (isMutation ? db.transaction(runOnce) : this.runner.run(name, checked, caller));
    } catch (error) {
      if (isMutation && error instanceof PylonError && error.status === 503) throw error;
      log.error({ ...facts, error: describeFailure(error) }, "a scheduled call failed");
    }
  }
}
