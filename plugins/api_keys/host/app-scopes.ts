import type { Host, Operation, Policies } from "../../../runtime/plugin-kit.js";
import type { ScopeCatalog } from "../rules/scopes/catalog.js";

export const OPERATIONS_OF_VERB: ReadonlyMap<string, Operation[]> = new Map([
  ["read", ["read"]],
  ["write", ["insert", "update"]],
  ["delete", ["delete"]],
]);

const VERB_PHRASES = {
  read: "List and get",
  write: "Create and update",
  delete: "Delete",
  "*": "Read, write and delete",
};

/** The scopes that the manifest's entities and the app's functions give rise to, with their descriptions. */
export function* scopesOfApp({ model, functions }: Host): Generator<[string, string]> {
  for (const entity of [...model.entities.values(), undefined]) {
    for (const [verb, phrase] of Object.entries(VERB_PHRASES)) {
      // No key could ever use a scope for what only the admin token may do.
      const operations = OPERATIONS_OF_VERB.get(verb) ?? [...OPERATIONS_OF_VERB.values()].flat();
      if (operations.every((operation) => entity?.protection?.adminOnly.includes(operation))) continue;
      const scope = entity || verb !== "*" ? `entity:${entity?.name ?? "*"}:${verb}` : "entity:*";
      yield [scope, `${phrase} ${entity ? `${entity.name} rows` : "rows of every entity"}`];
    }
  }
  for (const [name, { internal }] of functions) if (!internal) yield [`fn:${name}`, `Call ${name}`];
  yield ["fn:*", "Call any function. Inside a function, neither scopes nor policies apply"];
}

export function policyTypos(catalog: ScopeCatalog, policies: Policies): string[] {
  return policies.callsOf("hasScope").flatMap(({ policy, argument }) => {
    const problem = catalog.problemWith(argument);
    return problem === undefined ? [] : `The policy ${policy} calls auth.hasScope, but ${problem}`;
  });
}
