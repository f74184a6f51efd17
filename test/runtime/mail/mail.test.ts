import { once } from "node:events";
import { text } from "node:stream/consumers";
import { SMTPServer } from "smtp-server";
import { expect, onTestFinished, test, vi } from "vitest";
import { DAY, SECOND, startApp } from "../../support/app.js";
import { startWithJobs } from "../../support/jobs.js";
import { startMailbox } from "../../support/mailbox.js";

const MESSAGE = { to: "ada@example.com", subject: "Your code", body: "It is <b>493817</b>." };
const FROM = "Acme <keys@example.com>";
const API_KEY = "provider-credential";

async function startMailing(env) {
  const api = await startWithJobs([], { env });
  return Object.assign(api, {
    send: (message = MESSAGE) => api.host().mail.send(message),
    queue: (...messages) => api.host().db.transaction((tx) => api.host().mail.enqueue(tx, messages)),
  });
}

async function startSmtp(password) {
  const received = [];
  const server = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: (auth, _, done) =>
      auth.password === "p@ss:word" ? done(null, { user: auth.username }) : done(new Error()),
    async onData(stream, { envelope, user }, done) {
      const to = envelope.rcptTo.map(({ address }) => address);
      received.push({ user, from: envelope.mailFrom.address, to, raw: await text(stream) });
      done();
    },
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const url = `smtp://mailer:${encodeURIComponent(password)}@127.0.0.1:${server.server.address().port}`;
  const api = await startMailing({ PYLON_EMAIL_PROVIDER: "smtp", PYLON_SMTP_URL: url, PYLON_EMAIL_FROM: FROM });
  return { api, received };
}

test("SMTP signs in and delivers plain text, and a subject cannot add a header", async () => {
  const { api, received } = await startSmtp("p@ss:word");
  await api.send({ ...MESSAGE, subject: "Key\r\nBcc: eve@example.com" });
  expect(received).toMatchObject([{ user: "mailer", from: "keys@example.com", to: [MESSAGE.to] }]);
  const lines = received[0].raw.split("\r\n");
  expect(lines).toEqual(expect.arrayContaining([`From: ${FROM}`, "Subject: Key Bcc: eve@example.com", MESSAGE.body]));
  expect(received[0].raw).toMatch(/^Content-Type: text\/plain/m);
  expect(received[0].raw).not.toMatch(/^Bcc:|text\/html/m);
});

test("a refused SMTP password is a 502 that does not repeat it", async () => {
  const { api, received } = await startSmtp("wrong-password");
  const failure = await api.send().catch((error) => error);
  expect(failure).toMatchObject({ status: 502, code: "EMAIL_SEND_FAILED", message: expect.stringContaining("535") });
  expect(failure.message + api.logs.join()).not.toContain("wrong-password");
  expect(received).toEqual([]);
});

test.each([
  ["webhook", 200, { ...MESSAGE, from: FROM }],
  ["resend", 200, { from: FROM, to: [MESSAGE.to], subject: MESSAGE.subject, text: MESSAGE.body }],
  [
    "sendgrid",
    202,
    {
      personalizations: [{ to: [{ email: MESSAGE.to }] }],
      from: { email: "keys@example.com", name: "Acme" },
      subject: MESSAGE.subject,
      content: [{ type: "text/plain", value: MESSAGE.body }],
      tracking_settings: { click_tracking: { enable: false, enable_text: false } },
    },
  ],
])("%s is sent its own request, and nothing is stored or logged", async (provider, status, body) => {
  const mailbox = Object.assign(await startMailbox(), { status });
  const settings = { PYLON_EMAIL_PROVIDER: provider, PYLON_EMAIL_API_KEY: API_KEY, PYLON_EMAIL_FROM: FROM };
  const api = await startMailing({ ...mailbox.env, ...settings });
  await api.send();
  const headers = { authorization: `Bearer ${API_KEY}`, "content-type": "application/json" };
  expect(mailbox.requests).toEqual([
    { method: "POST", path: "/mail", headers: expect.objectContaining(headers), body },
  ]);
  expect((await api.database.dump()) + api.logs.join()).not.toMatch(/<b>493817|provider-credential/);
});

test("a refusal, a redirect and a dead endpoint are each a 502", async () => {
  const [mailbox, elsewhere] = [await startMailbox(), await startMailbox()];
  const api = await startMailing(mailbox.env);
  const failed = (reason) => ({ status: 502, code: "EMAIL_SEND_FAILED", message: expect.stringContaining(reason) });
  mailbox.status = 401;
  await expect(api.send()).rejects.toMatchObject(failed("answered 401"));
  Object.assign(mailbox, { status: 307, headers: { location: elsewhere.url } });
  await expect(api.send()).rejects.toMatchObject(failed("answered 307"));
  expect(elsewhere.requests).toEqual([]);
  mailbox.stop();
  await expect(api.send()).rejects.toMatchObject(failed("could not be reached"));
});

test("an endpoint that hangs is given up", async () => {
  const mailbox = Object.assign(await startMailbox(), { status: "hang" });
  const api = await startMailing(mailbox.env);
  const after = AbortSignal.timeout.bind(AbortSignal);
  const timeout = vi.spyOn(AbortSignal, "timeout").mockImplementation((ms) => after(ms / 20));
  await expect(api.send()).rejects.toThrow("did not answer");
  expect(timeout.mock.calls).toEqual([[10 * SECOND]]);
});

test("queued mail outlasts a failure and a restart, under one idempotency key", async () => {
  const mailbox = Object.assign(await startMailbox(), { status: 500 });
  const api = await startMailing(mailbox.env);
  await api.queue(MESSAGE);
  await api.run();
  await api.restart();
  mailbox.status = 200;
  await api.run(10 * SECOND);
  await api.run(DAY);
  expect(mailbox.messages).toEqual([{ ...MESSAGE, from: "keys@example.com" }]);
  const keys = mailbox.requests.map(({ headers }) => headers["idempotency-key"]);
  expect(keys).toEqual([expect.any(String), keys[0]]);
  expect(await api.stored("mail")).toEqual([]);
});

test("mail goes to one plain address only", async () => {
  const mailbox = await startMailbox();
  const api = await startMailing(mailbox.env);
  const toTwo = { ...MESSAGE, to: "ada@example.com, eve@example.com" };
  await expect(api.send(toTwo)).rejects.toMatchObject({ code: "INVALID_EMAIL" });
  await api.queue(toTwo, MESSAGE);
  await api.run();
  expect(mailbox.messages.map(({ to }) => to)).toEqual([MESSAGE.to]);
});

test("with no provider, send is a 503 and nothing is queued", async () => {
  const api = await startMailing({});
  expect(api.host().mail.isConfigured).toBe(false);
  await expect(api.send()).rejects.toMatchObject({ status: 503, code: "EMAIL_NOT_CONFIGURED" });
  await api.queue(MESSAGE);
  expect(await api.stored("mail")).toEqual([]);
});

test("dev mode prints mail, without terminal escapes, and does not log it", async () => {
  const api = await startMailing({ PYLON_DEV_MODE: "true" });
  const write = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  await api.send({ ...MESSAGE, body: `\u001b[2J${MESSAGE.body}` });
  const printed = write.mock.calls.join();
  write.mockRestore();
  expect(printed).toContain(MESSAGE.body);
  expect(printed).not.toContain("\u001b");
  expect(api.logs.join()).not.toContain(MESSAGE.body);
});

test.each([
  ["PYLON_EMAIL_PROVIDER", { PYLON_EMAIL_PROVIDER: "stack0" }],
  ["PYLON_EMAIL_PROVIDER", { PYLON_EMAIL_PROVIDER: undefined }],
  ["PYLON_EMAIL_FROM", { PYLON_EMAIL_FROM: undefined }],
  ["PYLON_EMAIL_FROM", { PYLON_EMAIL_FROM: "Acme\nBcc: x <keys@example.com>" }],
  ["PYLON_EMAIL_ENDPOINT", { PYLON_EMAIL_ENDPOINT: undefined }],
  ["PYLON_EMAIL_ENDPOINT", { PYLON_EMAIL_ENDPOINT: "http://user:hunter2@127.0.0.1/" }],
  ["PYLON_EMAIL_API_KEY", { PYLON_EMAIL_PROVIDER: "resend" }],
  ["PYLON_EMAIL_API_KEY", { PYLON_EMAIL_API_KEY: "hunter2 x" }],
  ["PYLON_SMTP_URL", { PYLON_EMAIL_PROVIDER: "smtp", PYLON_SMTP_URL: "user:hunter2@127.0.0.1" }],
])("a bad %s stops the start: %j", async (name, changes) => {
  const { env } = await startMailbox();
  const failure = await startApp({ env: { ...env, ...changes } }).catch((error) => error);
  expect(failure).toMatchObject({ code: "INVALID_SETTING", message: expect.stringContaining(name) });
  expect(failure.message).not.toContain("hunter2");
});
