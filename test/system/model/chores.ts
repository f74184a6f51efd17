import { createKeys } from "../../../index.js";
import { SECRET } from "../../support/app.js";
import * as chores from "../../support/chores.js";
import { CHEAP } from "../../support/library.js";
import { captureLogs } from "../../support/logs.js";

async function openSecondStore({ location }) {
  const config = { ...CHEAP, entity: "OtherKey" };
  await (
    await createKeys({ database: location, secret: SECRET, config, jobs: false, logger: captureLogs().logger })
  ).close();
}

/** Each is given the triggers that the table had when the step began. None changes a row that the model knows. */
export const CHORES = {
  dropTriggers: (database, table) => chores.dropTriggers(database, table),
  dropUpdateTriggers: (database, table) => chores.dropTriggers(database, table, (name) => name.includes("update")),
  disableTriggers: chores.disableTriggers,
  gutTriggers: chores.gutTriggers,
  restoreTriggers: chores.restoreTriggers,
  rebuildTable: chores.rebuildTable,
  swapTable: chores.swapTable,
  emptyLog: chores.emptyLog,
  truncateLog: chores.truncateLog,
  openSecondStore,
};

/** Has the instances repair the log's triggers now, as they would by themselves in a moment. */
export async function repair({ system }) {
  for (const { app } of system.instances) await app.runJobs();
}

/** A start puts back the cleanups' triggers too. The first instance keeps its cache. */
export async function restart({ model, system }) {
  if (model.mayLackTriggers) await system.instances[1].restart();
  model.mayLackTriggers = false;
}

/** A chore, a change and another chore, with no request in between that could notice any of them. */
export async function runChores(world, { table, before, change, after }, runChange) {
  const { database } = world.system.api;
  const triggers = await chores.triggersOn(database, table);
  world.model.mayLackTriggers = true;
  await CHORES[before]?.(database, table, triggers);
  const outcome = await runChange(change);
  await CHORES[after]?.(database, table, triggers);
  for (const name of [before, after]) if (name && outcome === "accepted") world.tally.meet(`chore: ${name}`);
  return outcome;
}
