import fc from "fast-check";
import { expect, test } from "vitest";
import { ok, startApp } from "../../support/app.js";
import { entity, manifest } from "../../support/manifest.js";

// The list route decides in SQL and the get route in memory. Any difference between them hides or leaks a row.

const RULES_PER_SEED = 24;
const ROWS_PER_RULE = 8;
const TIME = "2031-01-01T00:00:00.000Z";
// Digits invite coercion, letter case a collation, and the last two sort differently as UTF-16 and as UTF-8.
const TEXTS = ["", "1", "a", "B", "editor", "ｚ", "😀"];
const FIELDS = {
  ownerId: "id(User)?",
  text: "string?",
  body: "richtext?",
  count: "int?",
  ratio: "float?",
  done: "bool?",
  flag: "bool?",
  at: "datetime?",
};

const quoted = (texts) => texts.map((text) => `'${text}'`);
const FAMILIES = [
  ["data.orgId", "data.ownerId", "data.id", "auth.userId", "auth.tenantId", "null"],
  ["data.text", "data.body", "data.text", "data.body", "data.at", "auth.orgRole", ...quoted([...TEXTS, TIME])],
  ["data.count", "data.ratio", "data.count", "data.ratio", "0", "1", "-1", "0.5", "-0.5", "1e30", "-1e30"],
  ["data.done", "data.flag", "auth.isApiKey", "true", "false", "null"],
];
const CHECKS = [
  "auth.hasRole('editor')",
  "auth.hasRole('admin')",
  "auth.hasAnyRole('owner', 'staff')",
  "auth.hasScope('fn:*')",
  "data.done",
];

const operator = fc.constantFrom("==", "==", "!=", "!=", "<", "<=", ">", ">=");
const anyValue = fc.constantFrom(...FAMILIES.flat());
const joined = (left, between, right) => fc.tuple(left, between, right).map((parts) => `(${parts.join(" ")})`);
const likeWithLike = FAMILIES.map((family) => joined(fc.constantFrom(...family), operator, fc.constantFrom(...family)));

function expression(depth) {
  if (depth === 0) return fc.oneof(...likeWithLike, joined(anyValue, operator, anyValue), fc.constantFrom(...CHECKS));
  const inner = expression(depth - 1);
  const connective = fc.constantFrom("&&", "||");
  return fc.oneof(
    { weight: 3, arbitrary: inner },
    { weight: 3, arbitrary: inner.map((operand) => `!${operand}`) },
    { weight: 4, arbitrary: joined(inner, connective, inner) },
    joined(inner, connective, anyValue),
    joined(inner, fc.constantFrom("==", "!=", "<"), fc.oneof(inner, fc.constantFrom(...FAMILIES[3], "data.count"))),
  );
}

function row(orgIds, userIds) {
  const nullOr = (values) => fc.constantFrom(null, ...values);
  return fc.record({
    orgId: nullOr(orgIds),
    ownerId: nullOr(userIds),
    text: nullOr(TEXTS),
    body: nullOr(TEXTS),
    count: nullOr([-1, 0, 1]),
    ratio: nullOr([-0.5, 0, 0.5, 1]),
    done: nullOr([true, false]),
    flag: nullOr([true, false]),
    at: nullOr([TIME]),
  });
}

async function createCallers(api) {
  const [owner, editor, admin, staff] = [
    await api.signUp(),
    await api.signUp(),
    await api.signUp(),
    await api.signUp(),
  ];
  const orgIds = [await api.createOrg(admin), await api.createOrg(owner)];
  await api.addMember(owner, orgIds[1], editor, "editor");
  await api.addMember(owner, orgIds[1], admin, "admin");
  await ok(api.admin.patch(`/api/entities/User/${staff.id}`, { roles: '["staff"]' }));
  const key = await api.mintKey(editor, ["entity:*"]);
  return { callers: { anonymous: api, owner, editor, admin, staff, key }, orgIds, userIds: [owner.id, editor.id] };
}

test.each([1, 2, 3])("a list holds exactly the rows that can be fetched one by one (seed %i)", async (seed) => {
  const policies = fc
    .sample(expression(3), { seed, numRuns: RULES_PER_SEED })
    .map((read, index) => ({ match: `Thing${index}`, read }));
  const entities = policies.map(({ match }) => entity(match, { orgId: "id(Org)?", ...FIELDS }));
  const api = await startApp({ manifest: manifest({ entities, policies }) });
  const { callers, orgIds, userIds } = await createCallers(api);
  let partialLists = 0;

  for (const [index, { match, read }] of policies.entries()) {
    const rows = fc.sample(row(orgIds, userIds), { seed: seed * 1000 + index, numRuns: ROWS_PER_RULE });
    const ids = [];
    for (const fields of rows) ids.push(await api.seed(match, { ...fields }));

    for (const [name, caller] of Object.entries(callers)) {
      const list = await caller.get(`/api/entities/${match}`);
      expect([200, 403], `${read}: ${list.text}`).toContain(list.status);
      const listed = new Set(list.body.data?.map(({ id }) => id));
      for (const [position, id] of ids.entries()) {
        const { status } = await caller.get(`/api/entities/${match}/${id}`);
        expect(status === 200, `${read} for ${name} on ${JSON.stringify(rows[position])}`).toBe(listed.has(id));
      }
      if (name !== "key" && listed.size > 0 && listed.size < ids.length) partialLists++;
    }
  }
  // Rules that pass every row or none would agree without showing anything.
  expect(partialLists).toBeGreaterThan(RULES_PER_SEED / 2);
});
