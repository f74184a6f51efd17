import { allOf, chunks, equals, isManager } from "../../../../runtime/plugin-kit.js";
import type { Needs } from "../dependencies.js";
import { adviseRotation, needingAdvice, withKnownLoss } from "./advice.js";
import { ROWS_PER_TRANSACTION } from "./chunks.js";

type Deps = Needs<"table" | "sql" | "transact" | "owners" | "events" | "now">;

const PEOPLE_PER_READ = 200;
/** Each may be a query on the app's own pool. */
const ASKED_AT_ONCE = 10;

async function adviseIfLapsed(deps: Deps, userId: string, orgId: string): Promise<void> {
  const roles = await deps.owners.askApp?.(userId, orgId);
  if (isManager(roles?.orgRole)) return;
  const lapsed = withKnownLoss(deps, roles ? "member_demoted" : "member_left");
  const revealed = allOf(equals("revealedTo", userId), equals("orgId", orgId));
  await deps.transact((tx) => adviseRotation(lapsed, tx, revealed, ROWS_PER_TRANSACTION), { customer: orgId });
}

/** An app with users of its own tells us of no demotion. So it is asked about all who last saw a service key's secret. */
export async function findAppDemotions(deps: Deps): Promise<void> {
  if (!deps.owners.askApp) return;
  for (let afterId = ""; ; ) {
    const unadvised = needingAdvice(withKnownLoss(deps, "member_left"), {
      field: "revealedTo",
      is: ">",
      value: afterId,
    });
    const people = await deps.table.select(deps.sql, (query) =>
      unadvised(query).clearSelect().select("revealedTo").distinct().orderBy("revealedTo").limit(PEOPLE_PER_READ),
    );
    if (people.length === 0) return;
    const ids = people.map(({ revealedTo }) => String(revealedTo));
    const ofThese = needingAdvice(withKnownLoss(deps, "member_left"), { field: "revealedTo", oneOf: ids });
    const memberships = await deps.table.select(deps.sql, (query) =>
      ofThese(query).clearSelect().select(["revealedTo", "orgId"]).distinct(),
    );
    for (const some of chunks(memberships, ASKED_AT_ONCE)) {
      await Promise.all(some.map(({ revealedTo, orgId }) => adviseIfLapsed(deps, String(revealedTo), String(orgId))));
    }
    afterId = ids.at(-1) as string;
  }
}
