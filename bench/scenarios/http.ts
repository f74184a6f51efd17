import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Row, Scenario } from "../scenario.js";
import { temporaryFolder } from "../support/databases.js";
import { type HttpConnection, openConnection } from "../support/http-client.js";
import { alternate, median, mixed, rate } from "../support/measure.js";
import { type Server, startServer } from "../support/processes.js";
import type { Credential } from "../support/product.js";
import { rateRow } from "../support/report.js";

const CONNECTIONS = 32;
const COMMAND = new URL("cli/main.js", import.meta.resolve("pylon-api-keys"));
const BARE_HONO = new URL("../children/bare-hono.js", import.meta.url);

/** Both servers get the same requests. `expected` gives a text that the answer to a key must hold. */
async function load(
  { port }: Server,
  keys: Credential[],
  expected: (id: string) => string,
  ms: number,
): Promise<number> {
  const head = `GET /api/auth/me HTTP/1.1\r\nHost: 127.0.0.1:${port}\r\nAuthorization: Bearer `;
  const next = mixed(
    keys.map(({ id, key }) => ({ request: Buffer.from(`${head}${key}\r\n\r\n`), text: expected(id) })),
  );
  const connections = await Promise.all(Array.from({ length: CONNECTIONS }, () => openConnection(port)));
  async function exchange(_sequence: number, caller: number): Promise<void> {
    const { request, text } = next();
    const body = await (connections[caller] as HttpConnection).send(request);
    if (!body.includes(text)) assert.fail(`An answer lacks ${text}: ${body}`);
  }
  return rate(exchange, CONNECTIONS, { ms }).finally(() => {
    for (const connection of connections) connection.close();
  });
}

/** Each server has a process of its own, and this one sends the load. */
export const http: Scenario = {
  name: "http",
  async *run(bench): AsyncIterable<Row> {
    const { deployment, keys } = await bench.ours();
    const folder = temporaryFolder();
    writeFileSync(join(folder, "pylon.manifest.json"), JSON.stringify(deployment.manifest));
    const env = {
      ...deployment.env,
      [bench.engine === "sqlite" ? "PYLON_DB_PATH" : "DATABASE_URL"]: deployment.database,
    };
    const ours = await startServer(COMMAND, ["serve", "--port", "0"], folder, env);
    const bare = await startServer(BARE_HONO, [], folder, {});
    try {
      const ms = bench.plan.roundMs * 2;
      const busyShares: number[] = [];
      const rates = await alternate(bench.plan, {
        ours: () => load(ours, keys, (id) => id, ms),
        async baseline() {
          const before = performance.eventLoopUtilization();
          const perSecond = await load(bare, keys, () => '"ok"', ms);
          busyShares.push(performance.eventLoopUtilization(before).utilization);
          return perSecond;
        },
      });
      // Near 100%, the client is the limit and the baseline is too low.
      const against = `bare Hono (client ${Math.round(median(busyShares) * 100)}% busy)`;
      yield rateRow(`\`GET /api/auth/me\` over HTTP, ${CONNECTIONS} connections`, rates, { against, atLeast: 0.6 });
    } finally {
      await Promise.all([ours.stop(), bare.stop()]);
    }
  },
};
