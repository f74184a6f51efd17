import { ok, startApp } from "../../support/app.js";
import { query } from "../../support/functions.js";
import { entity, manifest, open } from "../../support/manifest.js";
import { OPERATOR } from "./model.js";
import { ROWS } from "./rules.js";

function appOptions({ entities = [], policies = [], functions = {} } = {}) {
  const declared = manifest({
    entities: [entity("File", { orgId: "id(Org)?", text: "string" }), ...entities],
    policies: [open("File"), { action: "deploy", allow: "auth.hasAnyRole('owner', 'editor')" }, ...policies],
  });
  const notes = declared.policies.find(({ match }) => match === "Note");
  notes.read += " || auth.hasRole('auditor')";
  const listFiles = query(async (ctx) => ({ data: await ctx.db.list("File") }));
  return { manifest: declared, functions: { listFiles, deploy: query(() => ({})), ...functions } };
}

/** Two apps on one database and one clock, each with a cache of its own. */
export async function startInstances(additions) {
  const first = await startApp(appOptions(additions));
  return [first, await startApp({ ...appOptions(additions), database: first.database, now: first.clock.now })];
}

let serial = 0;

/** The real side of one sequence: new users, organizations and rows, under the model's numbers. */
export class System {
  users = [];
  orgIds = [];
  /** `{ id, key }` for each key of the model. */
  secrets = new Map();

  constructor(instances) {
    this.instances = instances;
    this.api = instances[0];
    this.clock = this.api.clock;
    this.sql = this.api.database.sql;
  }

  async populate(roles) {
    // The founder takes no other part, and keeps each organization from losing its last owner.
    this.founder = await this.addUser();
    for (const name of ["First", "Second"]) this.orgIds.push(await this.api.createOrg(this.founder, name));
    for (const [user, byOrg] of roles.entries()) {
      this.users.push(await this.addUser());
      for (const [org, role] of byOrg.entries())
        if (role) await this.api.seed("OrgMember", this.member(user, org, role));
    }
    for (const table of ["Project", "File", "Note"]) await this.sql(`DELETE FROM "${table}"`);
    for (const row of ROWS) await this.restore(row);
  }

  async addUser() {
    const fields = { email: `user${++serial}@example.com`, displayName: "User", createdAt: this.clock.iso() };
    const id = await this.api.seed("User", fields);
    const { token } = await ok(this.api.admin.post("/api/auth/session", { user_id: id }));
    return { ...this.api.as(token), id };
  }

  orgId = (org) => (org === null ? null : this.orgIds[org]);

  member(user, org, role) {
    const [orgId, userId] = [this.orgIds[org], this.users[user].id];
    return { id: `member${++serial}`, orgId, userId, role, joinedAt: this.clock.iso() };
  }

  client(actor, instance) {
    const api = this.instances[instance];
    return actor === OPERATOR ? api.admin : api.as(this.users[actor].token);
  }

  clientOf = (key, instance) => this.instances[instance].as(this.secrets.get(key).key);

  fieldsOf({ entity: name, org, author }) {
    if (name === "Note") return { ownerId: this.users[author].id, text: "text" };
    return { orgId: this.orgId(org), [name === "Project" ? "title" : "text"]: "text" };
  }

  restore = (row) => this.api.seed(row.entity, { id: row.id, ...this.fieldsOf(row) });

  /** Makes a request and undoes what it did to the rows. Gives `{ answer, ids? }`. */
  async attempt(caller, { action, row, name }) {
    const table = `/api/entities/${row?.entity}`;
    const { status, body } = await {
      call: () => caller.post(`/api/fn/${name}`),
      list: () => caller.get(table),
      get: () => caller.get(`${table}/${row.id}`),
      create: () => caller.post(table, this.fieldsOf(row)),
      update: () => caller.patch(`${table}/${row.id}`, this.fieldsOf(row)),
      delete: () => caller.delete(`${table}/${row.id}`),
    }[action]();
    if (status >= 300) return { answer: `${status} ${body?.error?.code}` };
    if (action === "create") await ok(this.api.admin.delete(`${table}/${body.id}`));
    if (action === "delete") await this.restore(row);
    return { answer: "ok", ids: body.data?.map(({ id }) => id).sort() };
  }
}
