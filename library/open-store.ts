import { type KeyService, type ServiceOptions, startKeyService } from "../plugins/api_keys/service/start.js";
import { type DatabaseOptions, openDatabase } from "../runtime/db/open.js";
import { Jobs } from "../runtime/jobs/jobs.js";

export interface OpenedStore {
  service: KeyService;
  /** Not started yet. */
  jobs: Jobs;
  /** Safe to print. */
  description: string;
  /** They have been logged. */
  notices: string[];
  runJobs(): Promise<void>;
  close(): Promise<void>;
}

/** Opens a database that has no manifest, and starts the key service on it. */
export async function openStore(
  database: DatabaseOptions,
  options: Pick<ServiceOptions, "config" | "catalog" | "owners" | "env" | "previousSecrets">,
): Promise<OpenedStore> {
  const { log, now } = database;
  const { db, secret, description, notices } = await openDatabase(database);
  for (const notice of notices) log.warn(notice);
  try {
    const jobs = new Jobs({ db, log, now });
    const service = await startKeyService({ ...options, db, jobs, log, now, secret });
    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => {
      closed ??= jobs
        .close()
        .then(service.close)
        .finally(() => db.close());
      return closed;
    };
    const runJobs = (): Promise<void> => db.runMaintenance({ repairNow: true }).then(() => jobs.runDue());
    return { service, jobs, description, notices, runJobs, close };
  } catch (error) {
    await db.close();
    throw error;
  }
}
