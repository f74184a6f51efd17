import { type Caller, customerOf, isDenial } from "../auth/caller.js";
import { JOBS_TABLE } from "../jobs/table.js";
import type { Host, PluginParts } from "../plugin.js";
import { describeFailure } from "../redact.js";
import { possibleEntriesOf } from "./entry-call.js";
import { resumeCaller } from "./scheduled-caller.js";
import { adminTokenHashOf, CallCodec, JOB_KIND, type ScheduledCall, type StoredCall } from "./stored-call.js";

const CALLS_PER_TRANSACTION = 200;

/** Release 0.1.0 stored nothing of the request that began a call. What its caller may do now stands in for that. */
export function adoptLegacyCall(host: Host, call: ScheduledCall, current: Caller): ScheduledCall {
  if (call.entry) return call;
  const lineage = current.delegation?.lineage;
  return {
    ...call,
    caller: call.caller.type === "delegation" ? { ...call.caller, lineage } : call.caller,
    entry: possibleEntriesOf(host, current),
    adminTokenHash: adminTokenHashOf(host, call.caller),
  };
}

async function adoptAll(host: Host, plugins: readonly PluginParts[], hasWorker: boolean): Promise<void> {
  const codec = new CallCodec(host);
  const beginnings = hasWorker ? ['{"name":', '{"adopted":'] : ['{"name":'];
  const callers = new Map<string, Awaited<ReturnType<typeof resumeCaller>>>();
  for (let lastId: unknown = ""; lastId !== undefined; ) {
    const jobs = await host.db.sql
      .selectFrom(JOBS_TABLE.name)
      .select(["id", "payload"])
      .where("kind", "=", JOB_KIND)
      .where((job) => job.or(beginnings.map((beginning) => job("payload", "like", `${beginning}%`))))
      .where("id", ">", lastId)
      .orderBy("id")
      .limit(CALLS_PER_TRANSACTION)
      .execute();
    const adopted = new Map<unknown, string>();
    for (const { id, payload } of jobs) {
      const call = codec.decode(JSON.parse(String(payload)) as StoredCall) as ScheduledCall;
      const who = JSON.stringify(call.caller);
      const current = callers.get(who) ?? (await resumeCaller(call.caller, host, plugins));
      callers.set(who, current);
      if (isDenial(current)) continue;
      const noted = adoptLegacyCall(host, call, current);
      // A command may run beside servers of 0.1.0, or with another secret, so it leaves the arguments readable.
      adopted.set(
        id,
        JSON.stringify(hasWorker ? codec.encode(noted, customerOf(current.auth)) : codec.encodeAdopted(noted)),
      );
    }
    await host.db.transaction(async (tx) => {
      for (const [id, payload] of adopted) {
        await tx.sql
          .updateTable(JOBS_TABLE.name)
          .set({ payload })
          .where("id", "=", id)
          .where("claimId", "is", null)
          .execute();
      }
    }, "locking");
    lastId = jobs[CALLS_PER_TRANSACTION - 1]?.id;
  }
}

/** At the start, so that a demotion after the upgrade counts even for a call that is not due for weeks. */
export async function adoptLegacyCalls(host: Host, plugins: readonly PluginParts[], hasWorker: boolean): Promise<void> {
  // A command that loads no functions cannot tell which of them a caller may call.
  if (host.functions.size === 0) return;
  await adoptAll(host, plugins, hasWorker).catch((error: unknown) =>
    host.log.warn({ error: describeFailure(error) }, "could not note who may run the calls that 0.1.0 scheduled"),
  );
}
