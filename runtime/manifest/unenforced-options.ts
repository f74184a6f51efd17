import type { Manifest } from "../../schema/generated/manifest.js";
import type { JsonPath, Problem } from "../validation-messages.js";

const HIDE_ADVICE = "Move what must stay hidden to an entity that clients cannot read";

/** Pylon options that guard something and that this host does not enforce. Ignoring one would drop the guard. */
export function* unenforcedOptions({ entities = [], auth = {} }: Manifest): Generator<Problem> {
  for (const [entityPosition, { fields, indexes = [] }] of entities.entries()) {
    for (const [position, field] of fields.entries()) {
      const path = ["entities", entityPosition, "fields", position];
      if (field.serverOnly) yield refuse([...path, "serverOnly"], HIDE_ADVICE);
      if (field.readonly)
        yield refuse([...path, "readonly"], "Close updates in the policy and make them in a function");
    }
    for (const [position, index] of indexes.entries()) {
      const path = ["entities", entityPosition, "indexes", position, "where"];
      if (index.unique && index.where) yield refuse(path, 'Check this in a mutation instead of with "unique"');
    }
  }
  if (auth.user?.hide?.some((field) => field !== "passwordHash")) yield refuse(["auth", "user", "hide"], HIDE_ADVICE);
  if (auth.user?.expose?.length) yield refuse(["auth", "user", "expose"], HIDE_ADVICE);
  if (auth.user?.admin_field) {
    yield refuse(
      ["auth", "user", "admin_field"],
      "Give those users a role in User.roles and test it with auth.hasRole",
    );
  }
}

function refuse(path: JsonPath, advice: string): Problem {
  return { path, message: `This host does not enforce Pylon's "${path.at(-1)}". ${advice}, then remove the option.` };
}
