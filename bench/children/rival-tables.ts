import { startBetterAuth } from "../support/better-auth.js";
import type { Place } from "../support/databases.js";
import { onJob } from "./job.js";

// Makes Better Auth's tables, one user and one key. In the main process, it would slow every later promise.
onJob(async ({ engine, location }: Place): Promise<object> => {
  await (await startBetterAuth(engine, location, 1)).close();
  return {};
});
