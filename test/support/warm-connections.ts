import pg from "pg";

const MOST_KEPT_PER_URL = 4;

/** Connections that a closed pool has left open, by URL. */
const kept = new Map();

/** A client that `pool` takes from `spares` if it can, and leaves there when the pool ends. */
const reusableClient = (pool, spares) =>
  class {
    constructor(options) {
      const spare = spares.pop();
      spare?.ref();
      const client = spare ?? new pg.Client(options);
      client.connect = spare ? (done) => process.nextTick(done) : client.connect;
      client.end = (done) => {
        const isIdle = client.readyForQuery && client.getTransactionStatus() === "I";
        const isWanted = pool.ending && kept.get(options.connectionString) === spares;
        if (!isIdle || !isWanted || spares.length >= MOST_KEPT_PER_URL) return disconnect(client, done);
        client.removeAllListeners("error").on("error", () => undefined);
        client.unref();
        spares.push(client);
        process.nextTick(done);
      };
      // biome-ignore lint/correctness/noConstructorReturn: a pool gets its clients only by `new`.
      return client;
    }
  };

const disconnect = (client, done = undefined) => pg.Client.prototype.end.call(client, done);

pg.Pool = class extends pg.Pool {
  constructor(options) {
    super(options);
    const spares = kept.get(options?.connectionString);
    if (spares) this.Client = reusableClient(this, spares);
  }
};

/**
 * Lets the pools that this process opens on `url` hand their idle connections on, as a pooler would. A new connection
 * has empty caches on the server, which costs more than most tests' statements. Gives a function that closes them.
 */
export function keepConnections(url) {
  const spares = [];
  kept.set(url, spares);
  return () => {
    kept.delete(url);
    return Promise.all(spares.splice(0).map((client) => disconnect(client)));
  };
}
