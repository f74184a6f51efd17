import type { Bench } from "../support/bench.js";
import { bulkLoad } from "../support/databases.js";
import { createFixture } from "../support/fixture.js";
import { type Deployment, describeDeployment, LOW_COST, ROLE, WITH_LIMITS } from "../support/product.js";
import { insertOurKeys } from "./our-keys.js";
import { populationOf } from "./population.js";
import { insertRows } from "./rows.js";

/** An app whose database holds the population of this size. It is not running. */
export function seededApp(bench: Bench, count: number, hasLimits = false): Promise<Deployment> {
  return bench.shared(`app_${count}${hasLimits ? "_limits" : ""}`, async (databaseName) => {
    const { owners, keys } = await populationOf(bench, count);
    const deployment = describeDeployment(await bench.database(databaseName), hasLimits ? WITH_LIMITS : LOW_COST);
    await (await createFixture(deployment, 1)).app.close();
    const createdAt = new Date().toISOString();
    await bulkLoad(bench.engine, deployment.database, async (query) => {
      await insertRows(query, "User", owners, ({ userId, name }) => ({
        id: userId,
        email: `${name}@example.com`,
        displayName: name,
        createdAt,
      }));
      await insertRows(query, "Org", owners, ({ orgId, userId, name }) => ({
        id: orgId,
        name,
        createdBy: userId,
        createdAt,
      }));
      await insertRows(query, "OrgMember", owners, ({ memberId, orgId, userId }) => ({
        id: memberId,
        orgId,
        userId,
        role: ROLE,
        joinedAt: createdAt,
      }));
      await insertOurKeys(query, deployment.env.PYLON_SECRET, keys());
    });
    return deployment;
  });
}
