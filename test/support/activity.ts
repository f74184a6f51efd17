import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";
import { ok, SECOND, startTeam } from "./app.js";
import { startMailbox } from "./mailbox.js";
import { apiKeys, manifest } from "./manifest.js";

export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const WEBHOOK_SECRET = `whsec_${Buffer.from("a signing secret of thirty-two b").toString("base64")}`;

export const configured = (config, sections = {}) => manifest({ plugins: [apiKeys(config)], ...sections });

/** A team with a mailbox. `pass(ms)` moves the clock and runs what is due; `trail(key, type?)` is oldest first. */
export async function startAudited(config = {}, { env, sections, ...options } = {}) {
  const mailbox = await startMailbox();
  const team = await startTeam({
    manifest: configured(config, sections),
    env: { ...mailbox.env, ...env },
    ...options,
  });
  const { api } = team;
  async function pass(ms = 0) {
    api.clock.advance(ms);
    await api.app.runJobs();
  }
  const trail = async ({ id }, type) =>
    (await ok(api.admin.get(`/api/keys/${id}/events${type ? `?type=key.${type}` : ""}`))).reverse();
  const mailsAbout = ({ id }) => mailbox.messages.filter(({ body }) => body.includes(id));
  return { ...team, mailbox, pass, trail, mailsAbout };
}

export const typesOf = (events) => events.map(({ type }) => type.replace("key.", ""));

/** A webhook receiver on loopback. Set `status` to refuse, or to "hang" to give no answer. */
export async function startReceiver() {
  const server = createServer(async (request, response) => {
    receiver.requests.push({ path: request.url, headers: request.headers, body: await text(request) });
    if (receiver.status !== "hang") response.writeHead(receiver.status, receiver.headers).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const receiver = {
    url: `http://127.0.0.1:${server.address().port}/hooks/private-path`,
    status: 204,
    headers: {},
    requests: [],
    types: () => typesOf(receiver.requests.map(({ body }) => JSON.parse(body))).sort(),
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  onTestFinished(receiver.stop);
  return receiver;
}

/** Copies a key's row, since making thousands through the API would take minutes. The copies have no secret. */
export async function copyKey({ database }, { id }, copies) {
  const own = ["id", "familyId", "keyLookup"];
  const shared = (await database.columns("ApiKey")).filter((name) => !own.includes(name));
  const quoted = (names) => names.map((name) => `"${name}"`).join(", ");
  await database.sql(
    `WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${copies})
     INSERT INTO "ApiKey" (${quoted([...own, ...shared])})
     SELECT ${own.map(() => "id || n").join(", ")}, ${quoted(shared)} FROM "ApiKey", numbers WHERE id = ?`,
    [id],
  );
}
