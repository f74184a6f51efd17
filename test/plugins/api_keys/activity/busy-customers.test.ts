import { createHash } from "node:crypto";
import { expect, test, vi } from "vitest";
import { copyKey, HOUR, MINUTE, startAudited, startReceiver, WEBHOOK_SECRET } from "../../../support/activity.js";
import { DAY, ok, outcome, SECOND } from "../../../support/app.js";

const SERVICE = { service: { role: "editor" } };

async function startWithReceiver(options) {
  const receiver = await startReceiver();
  return { receiver, ...(await startAudited({ webhooks: [{ url: receiver.url, secret: WEBHOOK_SECRET }] }, options)) };
}

async function pauseAndResume(user, { id }) {
  for (const enabled of [false, true]) await ok(user.patch(`/api/keys/${id}`, { enabled }));
}

const prove = (api, user) =>
  api.database.sql('UPDATE "User" SET "emailVerified" = ? WHERE id = ?', [api.clock.iso(), user.id]);

test("a customer's webhook is sent while another's hang", async () => {
  const { api, owner, receiver } = await startWithReceiver({ jobs: true });
  const other = await api.signUp();
  receiver.status = "hang";
  const busy = await api.mintKey(owner);
  for (let round = 0; round < 10; round++) await pauseAndResume(owner, busy);
  await vi.waitFor(() => expect(receiver.requests).toHaveLength(8), { timeout: 10_000 });
  const { id } = await api.mintKey(other);
  await vi.waitFor(() => expect(receiver.requests.at(-1).body).toContain(id), { timeout: 10_000 });
  expect(receiver.requests).toHaveLength(8 + 1);
  receiver.stop();
});

test("a receiver's Retry-After is honoured, and a full backlog refuses only what grants access", async () => {
  const { api, owner, receiver, pass, trail } = await startWithReceiver();
  const other = await api.signUp();
  const [paused, revoked] = [await api.mintKey(owner), await api.mintKey(owner)];
  Object.assign(receiver, { status: 429, headers: { "retry-after": "120" } });
  await pass();
  await api.mintKey(other);
  await pass(2 * MINUTE - 1);
  expect(receiver.requests).toHaveLength(2);

  const [{ id }] = await api.database.sql("SELECT id FROM pylon_jobs WHERE payload LIKE ?", [`%${paused.id}%`]);
  for (let round = 0; round < 10; round++) await pass(2 * MINUTE);
  Object.assign(receiver, { status: 204, requests: [] });
  await pass(2 * MINUTE);
  expect(receiver.types()).toEqual(["created", "created", "created"]);

  // A backlog is counted by its ids, so these need nothing else.
  await api.database.sql(
    `WITH RECURSIVE numbers(n) AS (SELECT 1000000 UNION ALL SELECT n + 1 FROM numbers WHERE n < 1249999)
     INSERT INTO pylon_jobs (id) SELECT '${id}' || n FROM numbers`,
  );
  await api.restart();
  const refused = await owner.post("/api/keys", { name: "one more", scopes: [] });
  expect([refused.status, refused.headers.get("retry-after")]).toEqual([429, "60"]);
  await ok(owner.patch(`/api/keys/${paused.id}`, { enabled: false, scopes: [] }));
  expect(await outcome(owner.patch(`/api/keys/${paused.id}`, { enabled: true }))).toBe("429 RATE_LIMITED");
  await ok(owner.delete(`/api/keys/${revoked.id}`));
  await api.mintKey(other);
  receiver.requests = [];
  await pass();
  expect(receiver.types()).toEqual(["created", "disabled", "revoked"]);
  expect(await trail(paused, "updated")).toHaveLength(1);
}, 60_000);

test("noise makes a handful of mails and then a digest, and hides no leak", async () => {
  const { api, owner, pass, mailbox, mailsAbout } = await startAudited();
  await prove(api, owner);
  const [noisy, quiet, leaked] = [
    await api.mintKey(owner, [], SERVICE),
    await api.mintKey(owner),
    await api.mintKey(owner),
  ];
  for (let round = 0; round < 12; round++) {
    await pauseAndResume(owner, noisy);
    await pass(SECOND);
  }
  await api.app.keys.update(quiet.id, { enabled: false });
  await ok(api.post("/api/keys/leaked", { key: leaked.key }));
  await pass();
  expect([noisy, quiet, leaked].map((key) => mailsAbout(key).length)).toEqual([5, 0, 1]);
  expect(await api.database.sql("SELECT id FROM pylon_jobs WHERE kind = 'keys.digest'")).toHaveLength(1);

  await api.restart();
  await pass(HOUR);
  expect(mailbox.messages).toHaveLength(7);
  expect(mailsAbout(quiet)).toMatchObject([{ to: owner.email, body: expect.stringContaining("was paused, 7 times") }]);

  const expiring = await api.mintKey(owner, [], { expiresAt: api.clock.iso(HOUR) });
  await copyKey(api, expiring, 299);
  mailbox.messages.length = 0;
  await pass(HOUR);
  await pass(DAY);
  expect(mailbox.messages.length).toBeLessThanOrEqual(3);
  const counts = mailbox.messages.map(({ subject }) => Number(/(\d+) notices/.exec(subject)[1]));
  expect(counts.reduce((sum, count) => sum + count)).toBe(300);
});

test("an inbox that nobody has proved gets five notices a day, however it is spelled", async () => {
  const { api, pass, mailbox } = await startAudited();
  const proved = await api.signUp("ada");
  await prove(api, proved);
  const keys = [await api.mintKey(await api.signUp("ada+1")), await api.mintKey(await api.signUp("ada+2"))];
  for (let round = 0; round < 6; round++) {
    for (const enabled of [false, true]) for (const { id } of keys) await api.app.keys.update(id, { enabled });
    await pass(HOUR);
  }
  expect(mailbox.messages).toHaveLength(5);
  await api.app.keys.update((await api.mintKey(proved)).id, { enabled: false });
  await pass();
  expect(mailbox.to(proved.email)).toHaveLength(1);
  await pass(DAY);
  expect(mailbox.messages).toHaveLength(5 + 1 + 2);
});

test("a customer past its hour's mail waits for the next, and another does not", async () => {
  const { api, owner, orgId, pass, mailsAbout } = await startAudited();
  const pause = async (user) => api.app.keys.update((await api.mintKey(user)).id, { enabled: false });
  await pause(owner);
  await pass();
  // Stands in for 999 more.
  await api.database.sql("UPDATE pylon_throttles SET hits = 1000 WHERE id = ?", [
    createHash("sha256").update(`notices-by:${orgId}`).digest("hex"),
  ]);
  const keys = [await pause(owner), await pause(await api.signUp())];
  await pass();
  expect(keys.map((key) => mailsAbout(key).length)).toEqual([0, 1]);
  await pass(HOUR);
  expect(keys.map((key) => mailsAbout(key).length)).toEqual([1, 1]);
});

test("invites to one inbox have a limit, however it is spelled", async () => {
  const { owner, orgId } = await startAudited();
  const invite = (email) => owner.post(`/api/auth/orgs/${orgId}/invites`, { email });
  for (let tag = 0; tag < 30; tag++) await ok(invite(`ada+${tag}@gmail.com`));
  expect(await outcome(invite("a.da@googlemail.com"))).toBe("429 RATE_LIMITED");
  await ok(invite("bob@gmail.com"));
});
