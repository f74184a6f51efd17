import { expect, test } from "vitest";
import { outcome } from "../../support/client.js";
import { standing } from "../../support/fleet.js";
import { expectWhole, Ledger } from "./ledger.js";
import { keepCalling, LIVE, report, startWithKeys, TIMEOUT_MS, times, until } from "./support.js";

const ROUNDS = times(1, 5);
/** More than Postgres has connections for mutations, so one that was never given back would be missed. */
const CALLS_AT_ONCE = 10;
const WRITE = 'await ctx.db.insert("Notice", { text: "must be undone" })';
const HANG = "await new Promise(() => {})";
const TIMED_OUT = "504 FN_TIMEOUT";

/** Name: type, body and answer. */
const FAULTY = {
  throws: ["mutation", `${WRITE}; null.field`, "500 INTERNAL_ERROR"],
  throwsNothing: ["mutation", `${WRITE}; throw undefined`, "500 INTERNAL_ERROR"],
  hangs: ["action", HANG, TIMED_OUT],
  hangsInTransaction: ["mutation", `${WRITE}; ${HANG}`, TIMED_OUT],
  writesTooLate: [
    "mutation",
    `await new Promise((resolve) => setTimeout(resolve, Number(ctx.env.PYLON_FUNCTION_TIMEOUT_MS) + 50)); ${WRITE}`,
    TIMED_OUT,
  ],
  leavesRejection: ["action", 'Promise.reject(new Error("left behind")); return 1', "200"],
  forgetsToAwait: ["query", 'ctx.db.get("NoSuchEntity", "x"); return 1', "200"],
};

const file = (type, body) => `export default { type: "${type}", args: {}, async handler(ctx) { ${body} } };`;

test("a function that throws, hangs or leaves a promise rejected fails alone", { timeout: TIMEOUT_MS }, async () => {
  const files = { "functions/works.js": file("mutation", 'await ctx.db.insert("Notice", { text: "kept" })') };
  for (const [name, [type, body]] of Object.entries(FAULTY)) files[`functions/${name}.js`] = file(type, body);
  const { server, owner, live } = await startWithKeys({ files, env: { PYLON_FUNCTION_TIMEOUT_MS: "1000" } });
  const call = (name) => outcome(live.post(`/api/fn/${name}`));
  const ledger = new Ledger();
  const stop = keepCalling([() => ledger.live(owner), async () => expect(await standing(server, live.key)).toBe(LIVE)]);

  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, [, , answer]] of Object.entries(FAULTY)) {
      const answers = await Promise.all(Array.from({ length: CALLS_AT_ONCE }, () => call(name)));
      expect(new Set(answers), name).toEqual(new Set([answer]));
    }
    expect(await call("works")).toBe("200");
  }
  await stop();

  expect(ledger.failures).toEqual([]);
  await expectWhole(server.database, ledger);
  expect(await server.database.sql('SELECT "text" FROM "Notice"')).toEqual(Array(ROUNDS).fill({ text: "kept" }));
  await until(() => /nothing awaited it.*left behind/s.test(server.output()));
  expect(await server.stop()).toBe(0);
  const calls = ROUNDS * CALLS_AT_ONCE * Object.keys(FAULTY).length;
  report("Functions", { calls, acknowledged: ledger.acknowledged.length });
});
