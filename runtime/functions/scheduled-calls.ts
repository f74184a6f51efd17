import { type Caller, isDenial } from "../auth/caller.js";
import { sha256 } from "../auth/hashing.js";
import { recheck, withExtraCheck } from "../auth/recheck.js";
import { writeAs } from "../auth/write-as.js";
import type { Transaction } from "../db/transaction.js";
import { type Denial, denial, PylonError } from "../errors.js";
import { type Job, Postponed } from "../jobs/kind.js";
import type { Host, PluginParts } from "../plugin.js";
import { describeFailure } from "../redact.js";
import { MINUTE_MS } from "../time.js";
import { checkArguments } from "./arguments.js";
import type { FunctionDefinition } from "./definition.js";
import { checkEntry } from "./entry-call.js";
import { adoptLegacyCall } from "./legacy-calls.js";
import { resumeCaller } from "./scheduled-caller.js";
import type { Authority } from "./scheduler.js";
import { CallCodec, JOB_KIND, type ScheduledCall, type StoredCall } from "./stored-call.js";

/** The customer has too much waiting, or the database is down or busy. */
const TRANSIENT_STATUSES = [429, 503];
const OTHER_TOKEN = denial("UNAUTHENTICATED", "The admin token has been changed.");
const NO_SECRET =
  "a scheduled call cannot be decrypted, and is kept. Add the secret that it was stored under to PYLON_PREVIOUS_SECRETS";
const NO_TOKEN = "a scheduled call of the operator's is kept, since this process has no PYLON_ADMIN_TOKEN. Set it";

interface Runner {
  definitionOf(name: string): FunctionDefinition;
  run(name: string, args: Record<string, unknown>, authority: Authority, tx?: Transaction): Promise<unknown>;
}

/** Runs scheduled calls when they are due, if whoever began them still could. */
export class ScheduledCalls {
  private readonly codec: CallCodec;

  constructor(
    private readonly host: Host,
    private readonly plugins: readonly PluginParts[],
    private readonly runner: Runner,
  ) {
    this.codec = new CallCodec(host);
  }

  register(): void {
    this.host.jobs.register<StoredCall>({ kind: JOB_KIND, run: (stored, job) => this.run(stored, job) });
  }

  /** Throws, and so is tried again, only where the call has had no effect and may yet work. */
  private async run(stored: StoredCall, job: Job): Promise<void> {
    const { log, settings } = this.host;
    let call = this.codec.decode(stored) ?? this.postpone(job, NO_SECRET);
    if (call.adminTokenHash && !settings.adminToken) this.postpone(job, NO_TOKEN);
    // During a deploy, another process may have a function that this one lacks.
    const isMutation = this.runner.definitionOf(call.name).type === "mutation";
    const facts = {
      job: job.id,
      function: call.name,
      begunBy: call.entry && "name" in call.entry ? call.entry.name : undefined,
    };
    const drop = ({ code, message }: Denial): void =>
      log.info({ ...facts, code, cause: message }, "dropped a scheduled call, since its caller may no longer make it");

    const resumed = await resumeCaller(call.caller, this.host, this.plugins);
    if (isDenial(resumed)) return drop(resumed);
    call = adoptLegacyCall(this.host, call, resumed);
    const refusal = this.check(call, resumed);
    if (refusal) return drop(refusal);
    const caller = withExtraCheck(resumed, (current) => this.check(call, current));
    try {
      await this.invoke(call, caller, job, isMutation);
    } catch (failure) {
      const error = await this.host.secrets.maskFailure(failure);
      if (isMutation && error instanceof PylonError && TRANSIENT_STATUSES.includes(error.status)) throw error;
      const current = await recheck(caller).catch(() => caller);
      if (isDenial(current)) return drop(current);
      log.error({ ...facts, error: describeFailure(error) }, "a scheduled call failed");
    }
  }

  private check({ entry, adminTokenHash }: ScheduledCall, caller: Caller): Denial | undefined {
    if (adminTokenHash && adminTokenHash !== sha256(this.host.settings.adminToken ?? "")) return OTHER_TOKEN;
    return entry && checkEntry(this.host, caller, entry);
  }

  private invoke(call: ScheduledCall, caller: Caller, job: Job, isMutation: boolean): Promise<unknown> {
    const { host, runner } = this;
    const args = checkArguments(runner.definitionOf(call.name).args, call.args);
    const run = (current: Caller, tx?: Transaction): Promise<unknown> =>
      runner.run(call.name, args, { caller: current, entry: call.entry, begunBy: call.caller }, tx);
    if (!isMutation) return run(caller);
    // The job goes in the same commit as the mutation's writes, so they happen once.
    return writeAs(host, caller, async (tx, current) => (await host.jobs.cancel(tx, job.id)) && run(current, tx), {
      isAccepted: true,
    });
  }

  /** Another process may have the setting that this one lacks, or this one after a restart. */
  private postpone(job: Job, reason: string): never {
    this.host.log.error({ job: job.id }, reason);
    throw new Postponed(MINUTE_MS);
  }
}
