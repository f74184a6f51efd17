import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { IssuedKey } from "pylon-api-keys";
import type { Row, Scenario } from "../scenario.js";
import type { Bench } from "../support/bench.js";
import { bulkLoad, withSql } from "../support/databases.js";
import type { Fixture } from "../support/fixture.js";
import { median } from "../support/measure.js";
import { expectInvalid, expectValid, request, SCOPES } from "../support/product.js";
import { figure } from "../support/report.js";

const MEMBERS = 2000;
const KEYS_PER_MEMBER = 5;
const MAX_ROUNDS = 3;
const MAX_RATIO = 15;
const NEIGHBOUR_PAUSE_MS = 10;
const OWN_COLUMNS = ["id", "familyId", "keyLookup", "userId", "memberId"];

interface Timing {
  deleteMs: number;
  longestWaitMs: number;
}

function operatorOf({
  app,
  deployment,
}: Fixture): <Reply>(method: string, path: string, body?: object) => Promise<Reply> {
  return (method, path, body) => request(app, deployment.env.PYLON_ADMIN_TOKEN, method, path, body);
}

/** Every member has an accepted invite. One key is real, and the members' keys are copies of its row. */
async function seedOrganization(bench: Bench, fixture: Fixture, members: number): Promise<IssuedKey> {
  const { id: orgId } = await operatorOf(fixture)<{ id: string }>("POST", "/api/auth/orgs", { name: "Doomed" });
  const key = await fixture.app.keys.create({ orgId, name: "bench", scopes: SCOPES, service: { role: "editor" } });
  const upTo = (count: number): string =>
    `with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < ${count})`;
  const named = (prefix: string, number = "n"): string => `'${prefix}_${orgId}_' || (${number})`;
  const email = `${named("user")} || '@example.com'`;
  await bulkLoad(bench.engine, fixture.deployment.database, async (query) => {
    const insert = (into: string, cells: string): Promise<unknown> =>
      query(`${upTo(members)} insert into ${into} select ${cells} from numbers`);
    await insert('"User" (id, email)', `${named("usr")}, ${email}`);
    await insert('"OrgMember" (id, "orgId", "userId", role)', `${named("m")}, '${orgId}', ${named("usr")}, 'editor'`);
    await insert(
      '"OrgInvite" (id, "orgId", email, "acceptedAt")',
      `${named("inv")}, '${orgId}', ${email}, '${key.createdAt}'`,
    );
    const [model = {}] = await query('select * from "ApiKey" limit 1');
    const copied = Object.keys(model).filter((column) => ![...OWN_COLUMNS, "serviceRole"].includes(column));
    const list = (columns: string[]): string => columns.map((column) => `"${column}"`).join(", ");
    const member = `n % ${members} + 1`;
    await query(
      `${upTo(members * KEYS_PER_MEMBER)} insert into "ApiKey" (${list([...OWN_COLUMNS, ...copied])})
       select id || n, id || n, id || n, ${named("usr", member)}, ${named("m", member)}, ${list(copied)}
       from "ApiKey", numbers where id = ?`,
      [key.id],
    );
  });
  return key;
}

/** Another customer verifies a key and revokes one, again and again. A wait counts from when its request was due. */
async function longestWaitMs(fixture: Fixture, isOver: () => boolean): Promise<number> {
  let longestMs = 0;
  async function time<Result>(send: () => Promise<Result>): Promise<Result> {
    const dueMs = performance.now() + NEIGHBOUR_PAUSE_MS;
    const result = await sleep(NEIGHBOUR_PAUSE_MS).then(send);
    longestMs = Math.max(longestMs, performance.now() - dueMs);
    return result;
  }
  do {
    const key = await time(fixture.createKey);
    await time(() => expectValid(fixture.app, key));
    await time(() => fixture.app.keys.revoke(key.id));
  } while (!isOver());
  return longestMs;
}

/** Until the last row is cleared, which may be after the answer. */
async function timeDeletion(bench: Bench, fixture: Fixture, members: number): Promise<Timing> {
  const key = await seedOrganization(bench, fixture, members);
  await expectValid(fixture.app, key);
  return withSql(bench.engine, fixture.deployment.database, async (query) => {
    const has = async (from: string): Promise<boolean> =>
      (await query(`select 1 from ${from} "orgId" = ? limit 1`, [String(key.orgId)])).length > 0;
    let isOver = false;
    async function remove(): Promise<number> {
      const startMs = performance.now();
      await operatorOf(fixture)("DELETE", `/api/auth/orgs/${key.orgId}`);
      await expectInvalid(fixture.app, key.key);
      while (await has('"OrgMember" where')) await sleep(NEIGHBOUR_PAUSE_MS);
      return performance.now() - startMs;
    }
    const [waitMs, deleteMs] = await Promise.all([
      longestWaitMs(fixture, () => isOver),
      remove().finally(() => (isOver = true)),
    ]);
    assert.ok(!(await has('"ApiKey" where "revokedAt" is null and')), "A key of the organization was not revoked.");
    return { deleteMs, longestWaitMs: waitMs };
  });
}

export const deleteOrg: Scenario = {
  name: "delete-org",
  async *run(bench): AsyncIterable<Row> {
    const fixture = await bench.fixture("delete_org", 1);
    const members = Math.ceil(MEMBERS * bench.plan.scale);
    const [small, large]: [Timing[], Timing[]] = [[], []];
    for (let round = 0; round < Math.min(bench.plan.rounds, MAX_ROUNDS); round++) {
      small.push(await timeDeletion(bench, fixture, Math.ceil(members / 10)));
      large.push(await timeDeletion(bench, fixture, members));
    }
    const usualMs = (timings: Timing[]): number => median(timings.map(({ deleteMs }) => deleteMs));
    const worstMs = (timings: Timing[]): number => Math.max(...timings.map((timing) => timing.longestWaitMs));
    const ratio = usualMs(large) / usualMs(small);
    yield {
      work: `Deleting an organization of ${figure(members)} members and ${figure(members * KEYS_PER_MEMBER)} keys`,
      ours: `${figure(usualMs(large))} ms`,
      baseline: `${figure(usualMs(small))} ms for a tenth`,
      ratio,
      target: { text: `≤ ${MAX_RATIO}×`, met: ratio <= MAX_RATIO },
    };
    yield {
      work: "The longest wait of another customer's creation, verification or revocation meanwhile",
      ours: `${figure(worstMs(large))} ms`,
      baseline: `${figure(worstMs(small))} ms for a tenth`,
    };
  },
};
