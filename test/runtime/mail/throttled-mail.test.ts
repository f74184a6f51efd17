import { once } from "node:events";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished, test, vi } from "vitest";
import { DAY, SECOND } from "../../support/app.js";
import { startWithJobs } from "../../support/jobs.js";
import { startMailbox } from "../../support/mailbox.js";

const to = (name) => ({ to: `${name}@example.com`, subject: "News", body: "Text" });
const queue = (api, messages) => api.host().db.transaction((tx) => api.host().mail.enqueue(tx, messages));

test("queued mail waits as long as the provider asks, on every process, and uses up no retry", async () => {
  const mailbox = await startMailbox();
  const api = await startWithJobs([], { env: mailbox.env });
  await queue(
    api,
    Array.from({ length: 20 }, (_, number) => to(number)),
  );
  const inSeconds = (seconds) => new Date(api.clock.now() + seconds * SECOND).toUTCString();
  for (const [status, retryAfter, seconds] of [
    [429, () => "30", 30],
    [429, () => inSeconds(20), 20],
    [503, () => "5", 5],
    ...Array(8).fill([429, () => "1", 1]),
    [429, () => "soon", 1],
    [429, () => undefined, 1],
  ]) {
    Object.assign(mailbox, { status, headers: retryAfter() ? { "retry-after": retryAfter() } : {}, requests: [] });
    await api.run();
    const tried = mailbox.requests.length;
    expect(tried).toBeGreaterThan(0);
    expect(tried).toBeLessThanOrEqual(8);
    if (seconds === 30) await api.restart();
    await api.run(seconds * SECOND - 1);
    expect(mailbox.requests).toHaveLength(tried);
    api.clock.advance(1);
  }
  expect((await api.stored("mail")).map(({ attempts }) => attempts)).toEqual(Array(20).fill(0));
  mailbox.status = 200;
  await api.run(10 * SECOND);
  expect(new Set(mailbox.messages.map((message) => message.to)).size).toBe(20);

  // A provider that never relents is failing.
  mailbox.status = 429;
  await queue(api, [to("late")]);
  for (let day = 0; day < 11; day++) await api.run(DAY);
  expect(await api.stored("mail")).toEqual([]);
  expect(api.logs.join()).toContain("given up");
});

test("a code takes the provider's next opening, ahead of the queue", async () => {
  const mailbox = Object.assign(await startMailbox(), { status: 429, headers: { "retry-after": "1" } });
  const api = await startWithJobs([], { env: mailbox.env });
  await queue(api, [to("notice")]);
  const sent = api.post("/api/auth/magic/send", { email: "ada@example.com" });
  await vi.waitFor(async () => expect(await api.database.dump()).toContain("jobs_paused_until:mail"));
  mailbox.status = 200;
  await api.run(SECOND);
  expect((await sent).status).toBe(200);
  await api.run(SECOND);
  expect(mailbox.messages.map((message) => message.to)).toEqual(["ada@example.com", "notice@example.com"]);

  Object.assign(mailbox, { status: 429, headers: { "retry-after": "40" } });
  const refused = await api.post("/api/auth/magic/send", { email: "bob@example.com" });
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([502, "40"]);
});

test("an SMTP 4xx uses up no retry, and one full mailbox holds up no other", async () => {
  const received = [];
  const server = new SMTPServer({
    disabledCommands: ["STARTTLS", "AUTH"],
    disableReverseLookup: true,
    onRcptTo: ({ address }, _, done) =>
      done(address.startsWith("full") ? Object.assign(new Error("Later"), { responseCode: 452 }) : undefined),
    onData(stream, { envelope }, done) {
      received.push(envelope.rcptTo[0].address);
      stream.resume().on("end", done);
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const PYLON_SMTP_URL = `smtp://127.0.0.1:${server.server.address().port}`;
  const env = { PYLON_EMAIL_PROVIDER: "smtp", PYLON_SMTP_URL, PYLON_EMAIL_FROM: "keys@example.com" };
  const api = await startWithJobs([], { env });
  await queue(api, [to("full")]);
  await api.run(DAY);
  await queue(api, [to("ada")]);
  await api.run(SECOND);
  expect(received).toEqual(["ada@example.com"]);
  expect(await api.stored("mail")).toMatchObject([{ attempts: 0 }]);
});
