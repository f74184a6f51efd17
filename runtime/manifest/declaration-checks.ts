import type {
  EntityDeclaration,
  FieldDeclaration,
  Manifest,
  PolicyDeclaration,
} from "../../schema/generated/manifest.js";
import { BUILT_IN_ORG_ROLES } from "../auth/context.js";
import { originsProblem } from "../http/origins.js";
import { didYouMean } from "../suggest.js";
import { clipName, type JsonPath, type Problem } from "../validation-messages.js";

const PLAIN_TYPES = ["string", "richtext", "int", "float", "bool", "datetime"];
const REFERENCE_TYPE = /^id\([A-Za-z]\w*\)$/;
/** What other systems call our types. These are too far off for a spelling match. */
const FOREIGN_TYPES = new Map([
  ["boolean", "bool"],
  ["integer", "int"],
  ["number", "float"],
  ["text", "string"],
  ["date", "datetime"],
  ["timestamp", "datetime"],
]);
const RESERVED_TABLE_PREFIX = /^(pylon|sqlite)_/i;

const TARGETS = ["match", "entity", "action"] as const;
const SPELLINGS = [
  ["read", "allowRead"],
  ["write", "allowWrite"],
  ["delete", "allowDelete"],
] as const;
const ROW_RULES = [...SPELLINGS.flat(), "allowInsert", "allowUpdate"] as const;

/** The mistakes that a JSON Schema cannot describe, or cannot explain well. */
export function* declarationProblems({ entities = [], policies = [], auth }: Manifest): Generator<Problem> {
  yield* repeatedNames("entity", entities, ["entities"]);
  for (const [position, entity] of entities.entries()) yield* entityProblems(entity, ["entities", position]);
  for (const [position, policy] of policies.entries()) yield* policyProblems(policy, ["policies", position]);
  yield* roleProblems(auth?.org?.roles ?? []);
  const badOrigin = originsProblem("trusted_origins", auth?.trusted_origins ?? []);
  if (badOrigin) yield { path: ["auth", "trusted_origins"], message: badOrigin };

  yield* tableNameProblems(auth?.user?.entity, ["auth", "user", "entity"]);
  for (const key of ["entity", "member_entity", "invite_entity"] as const) {
    yield* tableNameProblems(auth?.org?.[key], ["auth", "org", key]);
  }
}

function* entityProblems({ name, fields, indexes = [] }: EntityDeclaration, path: JsonPath): Generator<Problem> {
  yield* tableNameProblems(name, [...path, "name"]);
  yield* repeatedNames("field", fields, [...path, "fields"]);
  yield* repeatedNames("index", indexes, [...path, "indexes"]);
  for (const [position, field] of fields.entries()) yield* fieldProblems(name, field, [...path, "fields", position]);
}

function* tableNameProblems(name: string | undefined, path: JsonPath): Generator<Problem> {
  if (name === undefined) return;
  if (RESERVED_TABLE_PREFIX.test(name)) {
    yield { path, message: `Names that start with pylon_ or sqlite_ are kept for internal tables. Rename "${name}".` };
  }
  if (name in Object.prototype) yield { path, message: `Every JavaScript object has a "${name}". Rename the entity.` };
}

function* fieldProblems(entity: string, { name, type }: FieldDeclaration, path: JsonPath): Generator<Problem> {
  if (name in Object.prototype || name === "prototype" || name === "toJSON") {
    yield {
      path: [...path, "name"],
      message: `"${name}" has a meaning on JavaScript objects. Rename ${entity}.${name}.`,
    };
  }
  if (name.toLowerCase() === "id" && (name !== "id" || type !== "string")) {
    yield { path, message: `Every row already has a string "id". Remove or rename ${entity}.${name}.` };
  }
  if (!PLAIN_TYPES.includes(type) && !REFERENCE_TYPE.test(type)) {
    const suggestion = didYouMean(FOREIGN_TYPES.get(type.toLowerCase()) ?? type, PLAIN_TYPES);
    const advice = /^id\b/i.test(type) ? " Name the entity that it points at, as in id(User)." : suggestion;
    const types = `The types are ${PLAIN_TYPES.join(", ")} and id(Entity).`;
    const message = `${entity}.${name} has the unknown type ${JSON.stringify(clipName(type))}.${advice} ${types}`;
    yield { path: [...path, "type"], message };
  }
}

/** Entities and fields become tables and columns, whose names SQLite compares without case. */
function* repeatedNames(
  kind: "entity" | "field" | "index",
  named: { name: string }[],
  path: JsonPath,
): Generator<Problem> {
  const seen = new Map<string, string>();
  for (const [position, { name }] of named.entries()) {
    const key = kind === "index" ? name : name.toLowerCase();
    const earlier = seen.get(key);
    seen.set(key, name);
    if (earlier === undefined) continue;
    const clash = earlier === name ? "is declared twice" : `differs from "${earlier}" only by letter case`;
    yield { path: [...path, position, "name"], message: `The ${kind} "${name}" ${clash}. Remove or rename one.` };
  }
}

function* policyProblems(policy: PolicyDeclaration, path: JsonPath): Generator<Problem> {
  const has = (key: keyof PolicyDeclaration): boolean => policy[key] !== undefined;
  const [target, secondTarget] = TARGETS.filter(has);
  if (!target) {
    yield {
      path,
      message: 'This policy guards nothing. Name an entity in "match" or "entity", or a function in "action".',
    };
  }
  if (secondTarget) {
    yield {
      path: [...path, secondTarget],
      message: `This policy has both "${target}" and "${secondTarget}". Keep one.`,
    };
  }
  for (const [short, long] of SPELLINGS) {
    if (has(short) && has(long)) {
      yield { path: [...path, long], message: `"${short}" and "${long}" are two spellings of one rule. Keep one.` };
    }
  }
  if (target !== "action") return;
  // Functions are open by default, so a rule that is never consulted would leave one unguarded.
  const rowRule = ROW_RULES.find(has);
  if (rowRule)
    yield { path: [...path, rowRule], message: `"${rowRule}" is for entities. Guard a function with "allow".` };
  if (!has("allow")) yield { path, message: 'This policy names a function but has no rule. Add "allow".' };
}

/** Listing a built-in role is harmless. A near copy of any role is not: it reads as that role and is another. */
function* roleProblems(roles: string[]): Generator<Problem> {
  const seen = new Map(BUILT_IN_ORG_ROLES.map((role) => [role, role]));
  for (const [position, role] of roles.entries()) {
    const earlier = seen.get(role.toLowerCase()) ?? role;
    seen.set(role.toLowerCase(), role);
    if (earlier === role) continue;
    const message = `The role "${role}" differs from "${earlier}" only by letter case. Remove or rename it.`;
    yield { path: ["auth", "org", "roles", position], message };
  }
}
