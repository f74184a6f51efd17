/** The other end of `runChild`: does one job, replies, and lets the process end. */
export function onJob<Job, Reply extends object>(work: (job: Job) => Promise<Reply>): void {
  process.once("message", async (job) => process.send?.(await work(job as Job), () => process.disconnect()));
}
