import { expect } from "vitest";
import { dbFunctions, dbOf } from "../../../support/functions.js";
import { entity, open } from "../../../support/manifest.js";
import { ABSENT, ENTITIES, Rows } from "./rules.js";

export const APP = {
  entities: [
    entity("Doc", { orgId: "id(Org)?", text: "string" }),
    entity("Task", { parentId: "id(Doc)", text: "string" }),
    entity("Subtask", { parentId: "id(Task)", text: "string" }),
    entity("Comment", { orgId: "id(Org)?", parentId: "id(Doc)?", assigneeId: "id(User)?", text: "string" }),
  ],
  policies: Object.keys(ENTITIES).map(open),
  functions: dbFunctions,
};

export const userId = (system, user) => (user === null ? null : (system.users[user]?.id ?? "no-such-user"));

/** The model's fields under their real names. What is undefined stays so, and is left out of a request. */
export function valuesOf(system, name, { org, parent, assignee, text }) {
  const kind = ENTITIES[name];
  return {
    text,
    ...(kind.hasOrg && { orgId: system.orgId(org) }),
    ...(kind.parent && { parentId: parent }),
    ...(kind.hasAssignee && assignee !== undefined && { assigneeId: userId(system, assignee) }),
  };
}

const stored = (system, row) => ({ id: row.id, ...valuesOf(system, row.entity, row) });

export async function prepare(world) {
  const { model, system } = world;
  world.rows = new Rows(model);
  for (const name of Object.keys(ENTITIES)) {
    const rows = world.rows.of(name).map((row) => stored(system, row));
    const tuples = rows.map((row) => `(${Object.keys(row).fill("?")})`);
    await system.sql(`DELETE FROM "${name}"`);
    const insert = `INSERT INTO "${name}" ("${Object.keys(rows[0]).join('", "')}") VALUES ${tuples}`;
    await system.sql(insert, rows.flatMap(Object.values));
  }
}

/** The table must hold what the model does, so a refused write has left nothing behind. */
export async function expectTable({ system, rows }, name) {
  const byId = (list) => Object.fromEntries(list.map((row) => [row.id, row]));
  const actual = await system.sql(`SELECT * FROM "${name}"`);
  expect(byId(actual), `the rows of ${name}`).toEqual(byId(rows.of(name).map((row) => stored(system, row))));
}

function byRoute(caller, method, name, id, values) {
  const table = `/api/entities/${name}`;
  return {
    list: () => caller.get(table),
    get: () => caller.get(`${table}/${id}`),
    insert: () => caller.post(table, values),
    update: () => caller.patch(`${table}/${id}`, values),
    delete: () => caller.delete(`${table}/${id}`),
  }[method]();
}

/** Uses a method of `ctx.db`, or its route. Gives `{ answer, result }`, or `{ answer, error }`. */
export async function send(caller, through, method, name, { id, values } = {}) {
  const { status, body } = await (through === "db"
    ? dbOf(caller)(method, name, ...[id, values].filter(Boolean))
    : byRoute(caller, method, name, id, values));
  if (status >= 300) return { answer: `${status} ${body.error.code}`, error: body.error };
  if (through === "db") return { answer: body ? "ok" : ABSENT, result: body };
  return { answer: "ok", result: { list: body.data, insert: body.id }[method] ?? body };
}
