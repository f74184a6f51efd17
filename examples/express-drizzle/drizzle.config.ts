import { defineConfig } from "drizzle-kit";

export default defineConfig({
  dialect: "sqlite",
  schema: "./src/schema.ts",
  dbCredentials: { url: process.env.DATABASE_PATH ?? "app.db" },
  // The key tables are in the same file. Without this, a push would offer to drop them.
  tablesFilter: ["!ApiKey", "!pylon_*"],
});
