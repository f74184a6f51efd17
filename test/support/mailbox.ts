import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/**
 * Receives the webhook provider's mail on loopback, until the test ends. Give `env` to `startApp`; queued mail arrives
 * with `api.app.runJobs()`. `messages` has each accepted `{ to, from, subject, body }`, `to(address)` those of one
 * address, and `requests` every attempt. Set `status` to refuse mail, or to "hang" to give no answer.
 */
export async function startMailbox() {
  const server = createServer(async (request, response) => {
    const body = await json(request);
    mailbox.requests.push({ method: request.method, path: request.url, headers: request.headers, body });
    if (mailbox.status === "hang") return;
    if (mailbox.status < 300) mailbox.messages.push(body);
    response.writeHead(mailbox.status, mailbox.headers).end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const url = `http://127.0.0.1:${server.address().port}`;
  const mailbox = {
    url,
    env: { PYLON_EMAIL_PROVIDER: "webhook", PYLON_EMAIL_ENDPOINT: `${url}/mail`, PYLON_EMAIL_FROM: "keys@example.com" },
    status: 200,
    headers: {},
    messages: [],
    requests: [],
    to: (address) => mailbox.messages.filter((message) => message.to === address),
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  onTestFinished(mailbox.stop);
  return mailbox;
}
