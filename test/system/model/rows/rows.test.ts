import { cases, testAgainstModel } from "../explore.js";
import { CHILDREN, scripts, sequences, WAYS } from "./sequences.js";
import { STEPS } from "./steps.js";
import { APP, prepare } from "./tables.js";

/** Each must be met on the routes and in `ctx.db`. */
function bothWays(types, entities, outcomes) {
  const uses = types.flatMap((type) => entities.map((entity) => `${type} ${entity}`));
  return WAYS.flatMap((way) =>
    cases(
      uses.map((use) => `${use} through ${way}`),
      outcomes,
    ),
  );
}

testAgainstModel("a key reaches, and refers to, only its organization's rows, at any depth", {
  app: APP,
  steps: STEPS,
  prepare,
  scripts,
  sequences,
  count: 4,
  mustMeet: [
    ...bothWays(["get", "list"], CHILDREN, ["own", "shared", "foreign", "orphan"]),
    ...bothWays(["update", "delete"], CHILDREN, ["own", "foreign"]),
    ...bothWays(["update"], CHILDREN, ["new parent", "changed hands"]),
    ...bothWays(["insert", "update"], [...CHILDREN, "Comment"], ["foreign parent", "missing parent"]),
    ...bothWays(["insert", "update"], ["Comment"], ["unseen user"]),
    ...bothWays(["insert"], [...CHILDREN, "Comment"], ["own"]),
    ...bothWays(["insert"], ["Doc"], ["omitted orgId", "null orgId", "foreign orgId"]),
    ...bothWays(["update"], ["Doc"], ["changed orgId"]),
    ...cases(["user, to a key of an organization", "user, to a key of no organization"], ["seen", "unseen"]),
  ],
});
