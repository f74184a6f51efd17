import { isDate } from "node:util/types";
import { type Caller, customerOf, isDenial } from "../auth/caller.js";
import { writeAs } from "../auth/write-as.js";
import type { Transaction } from "../db/transaction.js";
import { invalid, PylonError } from "../errors.js";
import { JOBS_TABLE } from "../jobs/table.js";
import type { Host, PluginParts } from "../plugin.js";
import { checkArguments } from "./arguments.js";
import type { FunctionDefinition, Scheduler } from "./definition.js";
import { type Entry, toStoredEntry } from "./entry-call.js";
import { type CallerReference, resumeCaller, toCallerReference } from "./scheduled-caller.js";
import { adminTokenHashOf, CallCodec, JOB_KIND, type ScheduledCall, type StoredCall } from "./stored-call.js";

const LARGEST_ARGUMENTS_BYTES = 1024 * 1024;
/** The last moment that a `Date` can hold. */
const LATEST_TIME_MS = 8.64e15;

/** On what grounds a function runs. It passes them on to all that it calls or schedules. */
export interface Authority {
  caller: Caller;
  entry: Entry | undefined;
  /** Set in scheduled work. A chain of calls stays with the credential that began it, even once that is rotated. */
  begunBy?: CallerReference;
  /** Set where an action makes the call. */
  isNested?: boolean;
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

function tooManyCalls(limit: number): PylonError {
  return new PylonError("RATE_LIMITED", `You have ${limit} scheduled calls waiting, which is the most allowed.`, {
    hint: "Wait for some to run, or cancel some. The operator can raise PYLON_MAX_SCHEDULED_CALLS.",
    headers: { "Retry-After": "10" },
  });
}

/** Makes `ctx.scheduler`, which stores calls and removes them. */
export class Schedulers {
  private readonly codec: CallCodec;

  constructor(
    private readonly host: Host,
    private readonly plugins: readonly PluginParts[],
    private readonly definitionOf: (name: string) => FunctionDefinition,
  ) {
    this.codec = new CallCodec(host);
  }

  /** `tx` is set in a mutation. The arguments come from app code, and are checked here. */
  create(authority: Authority, tx: Transaction | undefined): Scheduler {
    const { host } = this;
    const write = <Result>(work: (tx: Transaction, caller: Caller) => Promise<Result>): Promise<Result> =>
      tx ? tx.step(() => work(tx, authority.caller)) : writeAs(host, authority.caller, work, { isAccepted: true });

    const runAt: Scheduler["runAt"] = async (time, name, given = {}) => {
      const askedMs = isDate(time) ? time.getTime() : time;
      if (!Number.isFinite(askedMs) || Math.abs(askedMs) > LATEST_TIME_MS) {
        throw invalid("The time of a scheduled call must be a valid Date, or Unix milliseconds.");
      }
      const args = checkArguments(this.definitionOf(name).args, given);
      checkStorable(args);
      // A time in the past would put the call ahead of all that are already waiting.
      const runAtMs = Math.max(askedMs, host.now());
      return write((open, caller) => this.store(open, { ...authority, caller }, { name, args }, runAtMs));
    };

    return {
      runAt,
      runAfter: async (delayMs, name, args) => {
        if (Number.isFinite(delayMs) && delayMs >= 0) return runAt(host.now() + delayMs, name, args);
        throw invalid("The delay of a scheduled call must be a number of milliseconds, 0 or more.");
      },
      cancel: async (id) => {
        if (typeof id !== "string") throw invalid("ctx.scheduler.cancel takes the id that runAfter or runAt gave.");
        await write((open, caller) => this.cancel(open, caller, id));
      },
    };
  }

  private async store(
    tx: Transaction,
    { caller, entry, begunBy = toCallerReference(caller) }: Authority,
    target: Pick<ScheduledCall, "name" | "args">,
    runAtMs: number,
  ): Promise<string> {
    const { jobs, settings } = this.host;
    const call: ScheduledCall = {
      ...target,
      caller: begunBy,
      entry: entry && (await toStoredEntry(this.host, caller, entry)),
      adminTokenHash: adminTokenHashOf(this.host, begunBy),
    };
    const customer = customerOf(caller.auth);
    if (!(await jobs.hasRoom(tx, JOB_KIND, customer, settings.mostScheduledCalls)))
      throw tooManyCalls(settings.mostScheduledCalls);
    const [id] = await jobs.enqueue(tx, JOB_KIND, [this.codec.encode(call, customer)], { runAtMs, customer });
    return id as string;
  }

  private async cancel(tx: Transaction, caller: Caller, id: string): Promise<void> {
    const job = await tx.sql
      .selectFrom(JOBS_TABLE.name)
      .select("payload")
      .where((row) => row.and({ id, kind: JOB_KIND }))
      .executeTakeFirst();
    if (job && (await this.mayCancel(caller, JSON.parse(String(job.payload)) as StoredCall)))
      await this.host.jobs.cancel(tx, id);
  }

  private async mayCancel({ auth, delegation }: Caller, stored: StoredCall): Promise<boolean> {
    const { caller: owner } = stored;
    if (auth.isAdmin) return true;
    // A person keeps hold of their own calls, whichever organization they have selected since.
    if ("userId" in owner && owner.userId === auth.userId && !delegation) return true;
    // Guests share their turns, and nothing else.
    return owner.type !== "guest" && (await this.customerOfCall(stored)) === customerOf(auth);
  }

  private async customerOfCall(stored: StoredCall): Promise<string | undefined> {
    if ("customer" in stored) return stored.customer;
    if (stored.caller.type === "user") return customerOf(stored.caller);
    const owner = await resumeCaller(stored.caller, this.host, this.plugins);
    return isDenial(owner) ? undefined : customerOf(owner.auth);
  }
}
