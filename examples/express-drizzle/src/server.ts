import { app } from "./app.js";
import { sqlite } from "./db.js";
import { keys } from "./keys.js";
import { APP_ORIGIN, HOST, PORT } from "./settings.js";

const server = app.listen(PORT, HOST, (error) => {
  if (error) throw error;
  console.log(`Parcel is at ${APP_ORIGIN}`);
});

function shutDown(): void {
  server.close(async () => {
    // This writes the last seconds of usage, so it comes before the handle closes.
    await keys.close();
    sqlite.close();
  });
}

process.once("SIGINT", shutDown).once("SIGTERM", shutDown);
