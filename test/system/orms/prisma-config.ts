// The prisma.config.ts of the projects under test. It picks the WebAssembly schema engine, which comes in the npm
// package: the native one is a download from Prisma's servers.
import { PrismaBetterSqlite3 } from "@prisma/adapter-better-sqlite3";
import { PrismaPg } from "@prisma/adapter-pg";
import pg from "pg";

const ENGINE_TIMEOUTS_MS = [10_000, 60_000];
/** The engine reads `"char"` and `name[]` from the catalog. The adapter knows only `char(n)` and `text[]`. */
const KNOWN_AS = { 18: 1042, 1003: 1009 };

class CatalogClient extends pg.Client {
  constructor(options) {
    super(options);
    this.connection.on("rowDescription", ({ fields }) => {
      for (const field of fields) field.dataTypeID = KNOWN_AS[field.dataTypeID] ?? field.dataTypeID;
    });
  }
}

// The engine never clears its timers, which would hold the finished command for up to a minute.
const startTimer = globalThis.setTimeout;
globalThis.setTimeout = (callback, ms, ...args) => {
  const timer = startTimer(callback, ms, ...args);
  return ENGINE_TIMEOUTS_MS.includes(ms) ? timer.unref() : timer;
};

async function adapter() {
  const url = process.env.DATABASE_URL;
  if (url.startsWith("file:")) return new PrismaBetterSqlite3({ url });
  const schema = new URL(url).searchParams.get("schema");
  return new PrismaPg({ connectionString: url, Client: CatalogClient, allowExitOnIdle: true }, { schema });
}

export default { experimental: { adapter: true }, engine: "js", schema: "schema.prisma", adapter };
