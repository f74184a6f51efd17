import Sqlite from "better-sqlite3";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { DATABASE_PATH } from "./settings.js";

export const sqlite = new Sqlite(DATABASE_PATH);
sqlite.pragma("journal_mode = WAL");
// A revocation must survive a power cut.
sqlite.pragma("synchronous = FULL");

if (!sqlite.prepare("SELECT 1 FROM sqlite_master WHERE name = 'users'").get()) {
  throw new Error(`${DATABASE_PATH} has no tables yet. Run: npm run db:push`);
}

export const db = drizzle(sqlite);
