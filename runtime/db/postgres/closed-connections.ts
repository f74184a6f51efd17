import type { Pool } from "pg";

/** The server's farewells (a shutdown, a crash, an idle timeout), and the socket's. */
const CLOSED_CODE = /^(57P0[125]|ECONNRESET|EPIPE)$/;
/** pg gives its own no code, and PgBouncer gives all of its own the same one. */
const CLOSED_MESSAGE = /^Connection terminated unexpectedly|is not queryable$|^client_idle_timeout/;

function wasClosed(error: unknown): boolean {
  const { code = "", message = "" } = ((error as Error).cause ?? {}) as Partial<NodeJS.ErrnoException>;
  return CLOSED_CODE.test(code) || CLOSED_MESSAGE.test(message);
}

/**
 * A connection can be closed while idle and show it only when used: the process was frozen, or a gateway forgot it.
 * That is no outage, so `work` is tried once more for each that was idle. It must be safe to repeat.
 */
export async function pastClosedConnections<Result>(pool: Pool, work: () => Promise<Result>): Promise<Result> {
  // One that is in use now may be idle by the next try.
  for (let retries = Math.min(pool.idleCount + 1, pool.totalCount); ; retries--) {
    try {
      return await work();
    } catch (error) {
      if (!(retries > 0 && wasClosed(error))) throw error;
    }
  }
}
