import { DENIED } from "../rules.js";

// Whose a row is, and what a key may do with it. Every policy here allows everything, so only the key's limit guards a row.

const NO_SUCH_REFERENCE = "400 VALIDATION_FAILED";
/** What `ctx.db` gives for a row that is not there: null or false. */
export const ABSENT = "absent";

/** A row is `{ entity, id, org, parent, assignee, text }`, with null for a field that is empty or that it lacks. */
export const ENTITIES = {
  Doc: { hasOrg: true },
  Task: { parent: "Doc" },
  Subtask: { parent: "Task" },
  Comment: { hasOrg: true, parent: "Doc", hasAssignee: true },
};
export const BLANK = { org: null, parent: null, assignee: null, text: "" };

/** For each organization, and for none: a line of three rows, a comment that names it, and one that leaves it to its `Doc`. */
export function startingRows() {
  return [0, 1, null].flatMap((org) =>
    [
      { entity: "Doc", id: `doc-${org}`, org },
      { entity: "Task", id: `task-${org}`, parent: `doc-${org}` },
      { entity: "Subtask", id: `subtask-${org}`, parent: `task-${org}` },
      { entity: "Comment", id: `comment-${org}`, org, parent: `doc-${org}` },
      { entity: "Comment", id: `bare-comment-${org}`, parent: `doc-${org}` },
    ].map((row) => ({ ...BLANK, ...row })),
  );
}

/** The rows of one sequence, and the users who are rows too. */
export class Rows {
  all = startingRows();

  constructor(model) {
    this.model = model;
  }

  find = (id) => this.all.find((row) => row.id === id);
  of = (entity) => this.all.filter((row) => row.entity === entity);

  /** As `key` sees it: "own", "foreign", "shared", "missing", or "orphan" if an ancestor that would tell is gone. */
  whose(key, row) {
    if (!row) return "missing";
    if (row.org !== null) return row.org === key.org ? "own" : "foreign";
    if (row.parent === null) return "shared";
    return this.find(row.parent) ? this.whose(key, this.find(row.parent)) : "orphan";
  }

  reaches = (key, row) => ["own", "shared"].includes(this.whose(key, row));

  /** A key sees the members of its organization, or with none, its owner. */
  seesUser(key, user) {
    if (!this.model.users[user] || this.model.users[user].isDeleted) return false;
    return key.org === null ? user === key.user : this.model.roleOf(user, key.org) !== null;
  }

  /** Each `{ reason, answer }` against getting, changing or deleting a stored row. */
  againstReaching(key, row, through) {
    if (this.reaches(key, row)) return [];
    const onRoute = row ? DENIED : "404 NOT_FOUND";
    return [{ reason: this.whose(key, row), answer: through === "db" ? ABSENT : onRoute }];
  }

  /** A reference that a write leaves as it was is not looked at again. */
  againstReferences(key, { parent, assignee }, before) {
    const target = this.find(parent);
    return [
      parent !== before.parent && parent !== null && !this.reaches(key, target) && `${this.whose(key, target)} parent`,
      assignee !== before.assignee && assignee !== null && !this.seesUser(key, assignee) && "unseen user",
    ].flatMap((reason) => (reason ? { reason, answer: NO_SUCH_REFERENCE } : []));
  }

  /** The row that `fields` would make. One that names no organization gets the key's. */
  draft(key, entity, fields) {
    return { ...BLANK, entity, ...fields, org: ENTITIES[entity].hasOrg ? (fields.org ?? key.org) : null };
  }

  againstInsert(key, row) {
    const isForeign = row.org !== null && row.org !== key.org;
    return [
      ...(isForeign ? [{ reason: "foreign orgId", answer: DENIED }] : []),
      ...this.againstReferences(key, row, BLANK),
    ];
  }

  /** A row keeps its organization, or its lack of one. */
  againstUpdate(key, before, after) {
    const references = this.againstReferences(key, after, before);
    if (after.org !== before.org) return [{ reason: "changed orgId", answer: DENIED }, ...references];
    if (references.length > 0 || this.whose(key, after) === this.whose(key, before)) return references;
    return [{ reason: "changed hands", answer: DENIED }];
  }
}
