import { serveRows } from "../steady/serve.js";
import { acceptedId, openBetterAuth } from "../support/better-auth.js";
import type { Place } from "../support/databases.js";

await serveRows(async ({ engine, location }: Place) => {
  const { verify, close } = await openBetterAuth(engine, location);
  return { verify, acceptedId, close };
});
