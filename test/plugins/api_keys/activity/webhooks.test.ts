import { Webhook } from "standardwebhooks";
import { expect, test, vi } from "vitest";
import { configured, MINUTE, startAudited, startReceiver, WEBHOOK_SECRET } from "../../../support/activity.js";
import { DAY, ok, SECOND, startApp } from "../../../support/app.js";

/** The library checks the timestamp against the machine's clock. */
function verify({ body, headers }, nowMs, secret = WEBHOOK_SECRET) {
  const clock = vi.spyOn(Date, "now").mockReturnValue(nowMs);
  try {
    return new Webhook(secret).verify(body, headers);
  } finally {
    clock.mockRestore();
  }
}

test("a delivery outlasts a receiver that fails, hangs and redirects, and a restart", async () => {
  const [flaky, steady, elsewhere] = [await startReceiver(), await startReceiver(), await startReceiver()];
  const webhooks = [
    { url: flaky.url, secret_env: "HOOK_SECRET", events: ["key.revoked"], timeout_seconds: 0.5 },
    { url: steady.url, secret: WEBHOOK_SECRET },
  ];
  const { api, owner, pass, trail } = await startAudited({ webhooks }, { env: { HOOK_SECRET: WEBHOOK_SECRET } });
  const key = await api.mintKey(owner);
  await ok(owner.delete(`/api/keys/${key.id}`));

  flaky.headers = { location: elsewhere.url };
  for (const [status, waitMs, attempts] of [
    [500, 0, 1],
    [500, 4 * SECOND, 1],
    ["hang", SECOND, 2],
    [307, MINUTE, 3],
  ]) {
    flaky.status = status;
    await pass(waitMs);
    expect(flaky.requests).toHaveLength(attempts);
    expect(steady.types()).toEqual(["created", "revoked"]);
  }
  await api.restart();
  flaky.status = 200;
  await pass(5 * MINUTE);

  const [event] = await trail(key, "revoked");
  const last = flaky.requests.at(-1);
  expect(verify(last, api.clock.now())).toEqual({ type: "key.revoked", timestamp: event.createdAt, data: event });
  expect(() => verify({ ...last, body: `${last.body} ` }, api.clock.now())).toThrow(/signature/);
  await pass(2 * DAY);
  expect(flaky.requests.map(({ headers }) => headers["webhook-id"])).toEqual(Array(4).fill(event.id));
  expect(elsewhere.requests).toEqual([]);
  for (const hidden of ["private-path", WEBHOOK_SECRET.slice(6)]) {
    expect(api.logs.join() + (await api.database.dump())).not.toContain(hidden);
  }

  flaky.status = 503;
  await api.app.keys.revoke((await api.mintKey(owner)).id);
  for (let day = 0; day < 11; day++) await pass(DAY);
  expect(flaky.requests).toHaveLength(4 + 9);
  expect(api.logs.join()).toContain("given up");
});

test("bad webhook config stops the start, and does not show the secret", async () => {
  const { url } = await startReceiver();
  const good = { url, secret: WEBHOOK_SECRET };
  const { restart } = await startApp();
  for (const [webhooks, message] of [
    [[{ url }], /webhooks\[0\] needs one of/],
    [[{ ...good, secret_env: "HOOK_SECRET" }], /needs one of/],
    [[{ url, secret_env: "HOOK_SECRET" }], /HOOK_SECRET/],
    [[{ url, secret: "hunter2" }], /24 or more bytes/],
    [[{ ...good, url: url.replace("//", "//ada:hunter2@") }], /no password/],
    [[{ ...good, url: url.replace("http", "ftp") }], /url/],
    [[{ ...good, events: ["revoked"] }], /events/],
    [[good, good], /webhooks\[1\] repeats/],
  ]) {
    const error = await restart({ manifest: configured({ webhooks }) }).catch((failure) => failure);
    expect(error?.message).toMatch(message);
    expect(error.message).not.toMatch(/hunter2|whsec_\w{8}/);
  }
});

test.each([{}, { prefix: "acme", environment: "live" }])("no secret leaves, even a pasted one: %j", async (config) => {
  const receiver = await startReceiver();
  const webhooks = [{ url: receiver.url, secret: WEBHOOK_SECRET }];
  const { api, owner, pass, mailbox } = await startAudited({ webhooks, ...config });
  const key = await api.mintKey(owner);
  const [stored] = await api.database.sql('SELECT "keyHash", "keyLookup", "keySeal" FROM "ApiKey"');
  await ok(key.get("/api/auth/me"));
  const pasted = { name: `was ${key.key}`, reason: `${key.key} ${owner.token}` };
  const scopes = [`entity:Note:read@${key.key}`];
  // Such text is refused, but an older row may hold it.
  await api.database.sql('UPDATE "ApiKey" SET name = ?, scopes = ?', [pasted.name, JSON.stringify(scopes)]);
  await ok(owner.patch(`/api/keys/${key.id}`, { ...pasted, scopes }));
  const next = await ok(owner.post(`/api/keys/${key.id}/rotate`, { graceSeconds: 60, reason: key.key }));
  await ok(api.post("/api/keys/leaked", { key: next.key }));
  await key.get("/api/auth/me");
  const events = await ok(api.admin.get("/api/keys/events"));
  await pass();

  expect(receiver.requests).toHaveLength(events.length);
  expect(mailbox.messages).not.toEqual([]);
  const everything = JSON.stringify([events, receiver.requests, mailbox.messages, api.logs]);
  for (const secret of [key.key.slice(-40), next.key.slice(-40), owner.token, ...Object.values(stored)]) {
    expect(everything).not.toContain(secret);
  }
});
