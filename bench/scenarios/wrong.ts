import type { WrongKeysJob, WrongKeysReply } from "../children/wrong-keys.js";
import type { Row, Scenario } from "../scenario.js";
import { countArgon2Runs } from "../support/argon2-runs.js";
import { generateKey } from "../support/internals.js";
import { alternate, CALLER_COUNTS, mixed } from "../support/measure.js";
import { runChild } from "../support/processes.js";
import { expectInvalid } from "../support/product.js";
import { callersText, figure, megabytes, rateRow } from "../support/report.js";

const WRONG_KEYS = 100_000;
/** The noise of the heap. Keeping 10 bytes for each wrong key would exceed it. */
const NO_GROWTH_BYTES = 1e6;

export const wrong: Scenario = {
  name: "wrong",
  async *run(bench): AsyncIterable<Row> {
    const { app, deployment } = await bench.ours();
    const rival = await bench.betterAuth();
    const count = WRONG_KEYS * bench.plan.scale;
    const nextKey = mixed(Array.from({ length: count }, () => generateKey().key));
    for (const callers of CALLER_COUNTS) {
      const argon2Runs = countArgon2Runs();
      const rates = await alternate(bench.plan, {
        ours: bench.round(() => expectInvalid(app, nextKey()), callers),
        baseline: rival.round(callers),
      });
      const work = `Well-formed wrong keys, ${callersText(callers)}`;
      yield rateRow(work, rates, { against: "Better Auth, valid keys", atLeast: 20, argon2Runs: argon2Runs() });
    }

    const reply = await runChild<WrongKeysJob, WrongKeysReply>("wrong-keys", { deployment, count });
    const { heldGrowthBytes, residentGrowthBytes, argon2Runs } = reply;
    yield {
      work: `Growth in memory over ${figure(count)} distinct wrong keys`,
      ours: `${megabytes(heldGrowthBytes)} held (${megabytes(residentGrowthBytes)} resident), ${argon2Runs} Argon2id runs`,
      target: {
        text: `< ${megabytes(NO_GROWTH_BYTES)} held, no Argon2id`,
        met: heldGrowthBytes < NO_GROWTH_BYTES && argon2Runs === 0,
      },
    };
  },
};
