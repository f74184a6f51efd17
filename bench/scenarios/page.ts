import assert from "node:assert/strict";
import type { IssuedKey } from "pylon-api-keys";
import type { Row, Scenario } from "../scenario.js";
import type { Bench } from "../support/bench.js";
import { bulkLoad, valuesClause } from "../support/databases.js";
import { newId } from "../support/internals.js";
import { alternate, type Operation } from "../support/measure.js";
import { request } from "../support/product.js";
import { figure } from "../support/report.js";

const PAGE_ROWS = 50;
const OWN_ROWS = 100;
const OTHER_ROWS = 10_000;
const OTHER_TENANTS = 100;
const MAX_SLOWDOWN = 1.5;

/** The tenant's rows lie evenly among the others, so that a scan in id order would have to pass them. */
async function pageAmong(bench: Bench, otherRows: number): Promise<Operation> {
  const { app, deployment, keys } = await bench.fixture(`page_${otherRows}`, 1);
  const { key, orgId } = keys[0] as IssuedKey;
  await bulkLoad(bench.engine, deployment.database, async (query) => {
    let others = 0;
    for (let own = 0; own < OWN_ROWS; own++) {
      const tenants = Array.from({ length: otherRows / OWN_ROWS }, () => `org_${others++ % OTHER_TENANTS}`);
      const rows = [...tenants, orgId as string].map((tenant) => [newId(), tenant, "A project"]);
      await query(`insert into "Project" (id, "orgId", title) ${valuesClause(rows)}`, rows.flat());
    }
  });
  const path = `/api/entities/Project?limit=${PAGE_ROWS}`;
  return async () => {
    const { data } = await request<{ data: { orgId: string }[] }>(app, key, "GET", path);
    assert.ok(
      data.length === PAGE_ROWS && data.every((row) => row.orgId === orgId),
      "A page is short or holds another tenant's row.",
    );
  };
}

export const page: Scenario = {
  name: "page",
  async *run(bench): AsyncIterable<Row> {
    const otherRows = OTHER_ROWS * bench.plan.scale;
    const { ours, baseline } = await alternate(bench.plan, {
      ours: bench.round(await pageAmong(bench, otherRows * 10), 1),
      baseline: bench.round(await pageAmong(bench, otherRows), 1),
    });
    const slowdown = baseline / ours;
    yield {
      work: `One tenant's page of ${PAGE_ROWS}, among ${figure(otherRows * 10)} rows of others`,
      ours: `${figure(1000 / ours)} ms`,
      baseline: `${figure(1000 / baseline)} ms among ${figure(otherRows)}`,
      ratio: slowdown,
      target: { text: `≤ ${MAX_SLOWDOWN}×`, met: slowdown <= MAX_SLOWDOWN },
    };
  },
};
