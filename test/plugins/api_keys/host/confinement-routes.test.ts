import { expect, test } from "vitest";
import { ok, outcome, startApp, startTeam } from "../../../support/app.js";
import { dbFunctions, dbOf, mutation } from "../../../support/functions.js";
import { entity, manifest, open } from "../../../support/manifest.js";

const entities = [
  entity("Doc", { orgId: "id(Org)?" }),
  entity("Task", { docId: "id(Doc)", title: "string?" }),
  entity("Step", { taskId: "id(Task)" }),
  entity("Pair", { docId: "id(Doc)", taskId: "id(Task)?" }),
  entity("Folder", { docId: "id(Doc)?", parentId: "id(Folder)?" }),
  entity("Album", { docId: "id(Doc)?", coverId: "id(Photo)?" }),
  entity("Photo", { albumId: "id(Album)" }),
  entity("Transfer", { fromId: "id(Org)", toId: "id(Org)" }),
  entity("Comment", {
    orgId: "id(Org)?",
    docId: "id(Doc)?",
    stepId: "id(Step)?",
    userId: "id(User)?",
    keyId: "id(ApiKey)?",
    memberId: "id(OrgMember)?",
    partnerId: "id(Org)?",
    noticeId: "id(Notice)?",
  }),
  { ...entity("Pin", { doc: "string" }), relations: [{ name: "doc", target: "Doc", field: "doc" }] },
];
const policies = [...entities.map(({ name }) => open(name)), open("User")];

const deleteFromTheTop = mutation(
  async ({ db }, { docId }) => {
    await db.delete("Doc", docId);
    const seen = {
      tasks: await db.query("Task", { docId }),
      steps: await db.list("Step"),
      pairs: await db.list("Pair"),
    };
    for (const { id } of seen.tasks) await db.delete("Task", id);
    for (const { id } of seen.steps) await db.delete("Step", id);
    return Object.values(seen).flatMap((rows) => rows.map(({ id }) => id));
  },
  { docId: { type: "string" } },
);

/** Two organizations, each with a key, a document, a task and a step. No policy keeps them apart. */
async function start() {
  const { api, owner, orgId, join } = await startTeam({
    functions: { ...dbFunctions, deleteFromTheTop },
    manifest: manifest({ entities, policies }),
  });
  async function furnish(user, id) {
    const doc = await api.seed("Doc", { orgId: id });
    const task = await api.seed("Task", { docId: doc });
    const step = await api.seed("Step", { taskId: task });
    const [member] = await api.database.sql('SELECT "id" FROM "OrgMember" WHERE "orgId" = ?', [id]);
    return { user, orgId: id, doc, task, step, member: member.id, key: await api.mintKey(user) };
  }
  const stranger = await api.signUp();
  const [a, b] = [await furnish(owner, orgId), await furnish(stranger, await api.createOrg(stranger, "Other"))];
  await api.selectOrg(owner, null);
  const personal = await api.mintKey(owner);
  await api.selectOrg(owner, orgId);

  /** Every way to read must find exactly `ids`, and no way to write may touch another row. */
  async function expectReach(key, name, ids) {
    const db = dbOf(key);
    const path = `/api/entities/${name}`;
    const all = async () => (await ok(api.admin.get(path))).data;
    const stored = await all();
    const lists = [
      (await ok(key.get(path))).data,
      (await ok(key.get(`${path}/cursor`))).data,
      await ok(db("list", name)),
      await ok(db("query", name, { id: { $in: stored.map(({ id }) => id) } })),
      (await ok(db("paginate", name, { numItems: 100 }))).page,
    ];
    for (const rows of lists) expect.soft(rows.map(({ id }) => id).sort(), name).toEqual(ids.toSorted());
    for (const { id } of stored) {
      const isReached = ids.includes(id);
      expect.soft(await outcome(key.get(`${path}/${id}`)), name).toBe(isReached ? "200" : "403 POLICY_DENIED");
      expect.soft((await ok(db("get", name, id))) !== null, name).toBe(isReached);
      expect.soft(await ok(db("update", name, id, {})), name).toBe(isReached);
      if (isReached) continue;
      expect.soft(await outcome(key.patch(`${path}/${id}`, {})), name).toBe("403 POLICY_DENIED");
      expect.soft(await outcome(key.delete(`${path}/${id}`)), name).toBe("403 POLICY_DENIED");
      expect.soft((await db("delete", name, id)).body, name).not.toBe(true);
    }
    expect(await all()).toEqual(stored);
  }
  return { api, a, b, personal, join, expectReach };
}

test("a row with no tenant of its own belongs to its parents' organization", async () => {
  const { api, a, b, personal, expectReach } = await start();
  const sharedDoc = await api.seed("Doc", {});
  const sharedTask = await api.seed("Task", { docId: sharedDoc });
  await expectReach(a.key, "Task", [a.task, sharedTask]);
  await expectReach(personal, "Task", [sharedTask]);
  await expectReach(a.key, "Step", [a.step]);

  await api.seed("Pair", { docId: a.doc, taskId: b.task });
  await api.seed("Pair", { docId: sharedDoc, taskId: "gone" });
  const pairs = [{ taskId: a.task }, {}, { taskId: sharedTask }, { taskId: "gone" }];
  const ownPairs = await Promise.all(pairs.map((row) => api.seed("Pair", { docId: a.doc, ...row })));
  const theirPair = await api.seed("Pair", { docId: sharedDoc, taskId: b.task });
  await expectReach(a.key, "Pair", ownPairs);
  await expectReach(b.key, "Pair", [theirPair]);

  await api.seed("Comment", { orgId: b.orgId, docId: a.doc });
  const named = await api.seed("Comment", { orgId: a.orgId, docId: b.doc });
  await expectReach(a.key, "Comment", [named]);
  const comments = [{ stepId: a.step }, { userId: b.user.id }];
  const reached = await Promise.all(comments.map((row) => api.seed("Comment", row)));
  await api.seed("Comment", { stepId: b.step });
  await expectReach(a.key, "Comment", [named, ...reached]);

  await api.seed("Transfer", { fromId: a.orgId, toId: b.orgId });
  await expectReach(a.key, "Transfer", [await api.seed("Transfer", { fromId: a.orgId, toId: a.orgId })]);
  await api.seed("Pin", { doc: b.doc });
  await expectReach(a.key, "Pin", [await api.seed("Pin", { doc: a.doc })]);

  const explain = (rowId) => ok(a.user.post(`/api/keys/${a.key.id}/explain`, { scope: "entity:Step:read", rowId }));
  expect(await explain(a.step)).toMatchObject({ allowed: true });
  expect(await explain(b.step)).toMatchObject({ allowed: false, decidedBy: "organization" });

  expect((await ok(a.user.get("/api/entities/Step"))).data).toHaveLength(2);
  expect(await ok(dbOf(a.key, "unsafeDb")("list", "Step"))).toHaveLength(2);
});

test("trees and cycles are followed to their end", async () => {
  const { api, a, b, expectReach } = await start();
  const root = await api.seed("Folder", { docId: a.doc });
  const leaf = await api.seed("Folder", { parentId: root });
  const theirRoot = await api.seed("Folder", { id: "loop", docId: b.doc, parentId: "loop" });
  const theirLeaf = await api.seed("Folder", { parentId: theirRoot });
  await api.seed("Folder", { id: "x", parentId: "y" });
  await api.seed("Folder", { id: "y", parentId: "x" });
  await expectReach(a.key, "Folder", [root, leaf]);
  await expectReach(b.key, "Folder", [theirRoot, theirLeaf]);

  for (const [side, { doc }] of Object.entries({ a, b })) {
    await api.seed("Album", { id: `album_${side}`, docId: doc, coverId: `photo_${side}` });
    await api.seed("Photo", { id: `photo_${side}`, albumId: `album_${side}` });
  }
  await expectReach(a.key, "Photo", ["photo_a"]);
  await expectReach(a.key, "Album", ["album_a"]);

  const chain = (side, top) =>
    Array.from({ length: 300 }, (_, at) => `('${side}${at}', '${at === 0 ? top : side + (at - 1)}')`).join();
  await api.database.sql(
    `INSERT INTO "Folder" ("id", "parentId") VALUES ${chain("a", leaf)}, ${chain("b", theirLeaf)}`,
  );
  // One foreign parent, far up, makes all beneath it doubtful.
  await api.database.sql('UPDATE "Folder" SET "docId" = ? WHERE "id" = ?', [b.doc, "a200"]);
  const expected = [root, leaf, ...Array.from({ length: 200 }, (_, at) => `a${at}`)].sort();
  const { data } = await ok(a.key.get("/api/entities/Folder?limit=1000"));
  expect(data.map(({ id }) => id)).toEqual(expected);
  expect(await ok(dbOf(b.key)("list", "Folder"))).toHaveLength(302);
  expect(await ok(dbOf(a.key)("query", "Folder", { parentId: { $in: ["a150", "a298", "b298"] } }))).toMatchObject([
    { id: "a151" },
  ]);
  for (const [id, status] of Object.entries({ a199: 200, a299: 403, b299: 403 }))
    expect((await a.key.get(`/api/entities/Folder/${id}`)).status).toBe(status);
});

test("a key's reference to another organization is refused exactly as one to a missing row", async () => {
  const { api, a, b, personal } = await start();
  const references = ({ doc, step, user, key, member, orgId }) => ({
    docId: doc,
    stepId: step,
    userId: user.id,
    keyId: key.id,
    memberId: member,
    partnerId: orgId,
  });
  const { id } = await ok(a.key.post("/api/entities/Comment", { ...references(a), noticeId: "anything" }));
  const before = await ok(api.admin.get("/api/entities/Comment"));
  const writes = [
    (values) => a.key.post("/api/entities/Comment", values),
    (values) => a.key.patch(`/api/entities/Comment/${id}`, values),
    (values) => dbOf(a.key)("insert", "Comment", values),
    (values) => dbOf(a.key)("update", "Comment", id, values),
    (values) => personal.post("/api/entities/Comment", values),
  ];
  for (const write of writes) {
    for (const [field, theirs] of Object.entries(references(b))) {
      const [foreign, missing] = [await write({ [field]: theirs }), await write({ [field]: "missing" })];
      expect.soft([foreign.status, foreign.text], field).toEqual([400, missing.text]);
      expect.soft(foreign.body.error.message).toContain(`Comment.${field}`);
    }
  }
  expect(await outcome(a.key.post("/api/entities/Comment", { keyId: personal.id }))).toBe("400 VALIDATION_FAILED");
  expect(await outcome(a.key.post("/api/entities/Pin", { doc: b.doc }))).toBe("400 VALIDATION_FAILED");
  expect(await ok(api.admin.get("/api/entities/Comment"))).toEqual(before);

  await ok(a.user.patch(`/api/entities/Comment/${id}`, { docId: b.doc, userId: "missing" }));
  // A row that is read, edited and written back whole keeps the references that it had.
  await ok(a.key.patch(`/api/entities/Comment/${id}`, { docId: b.doc, userId: "missing", stepId: null }));
});

test("a key's rows stay in its organization", async () => {
  const { api, a, b, personal, expectReach } = await start();
  const db = dbOf(a.key);
  const made = [
    (await ok(a.key.post("/api/entities/Doc", {}))).id,
    (await ok(a.key.post("/api/entities/Doc", { orgId: null }))).id,
    await ok(db("insert", "Doc", {})),
  ];
  const shared = [
    (await ok(a.user.post("/api/entities/Doc", {}))).id,
    (await ok(personal.post("/api/entities/Doc", {}))).id,
    await ok(dbOf(a.key, "unsafeDb")("insert", "Doc", {})),
  ];
  await expectReach(a.key, "Doc", [a.doc, ...made, ...shared]);
  await expectReach(b.key, "Doc", [b.doc, ...shared]);

  const root = await ok(db("insert", "Folder", { docId: a.doc }));
  const leaf = await ok(db("insert", "Folder", { parentId: root }));
  const moves = [
    ["Folder", leaf, { parentId: null }],
    ["Folder", root, { docId: null }],
    ["Folder", root, { docId: null, parentId: leaf }],
    ["Task", a.task, { docId: shared[0] }],
    ["Task", await api.seed("Task", { docId: shared[0] }), { docId: a.doc }],
    ["Comment", await api.seed("Comment", { docId: a.doc }), { docId: null }],
    ["Doc", a.doc, { orgId: null }],
  ];
  for (const [name, id, values] of moves) {
    expect.soft(await outcome(a.key.patch(`/api/entities/${name}/${id}`, values)), name).toBe("403 POLICY_DENIED");
    expect.soft(await outcome(db("update", name, id, values)), name).toBe("403 POLICY_DENIED");
  }
  expect(await outcome(a.key.post("/api/entities/Folder", {}))).toBe("403 POLICY_DENIED");
  await ok(a.key.patch(`/api/entities/Folder/${leaf}`, { parentId: null, docId: made[0] }));
  await ok(db("update", "Task", a.task, { docId: made[1] }));
  await expectReach(b.key, "Folder", []);

  const taken = await db("insert", "Doc", { id: b.doc });
  await ok(b.key.delete(`/api/entities/Doc/${b.doc}`));
  const adopting = await db("insert", "Doc", { id: b.doc });
  expect([adopting.status, adopting.text]).toEqual([409, taken.text]);
  await expectReach(a.key, "Step", [a.step]);
  await expectReach(personal, "Step", []);
  expect(await ok(db("insert", "Doc", { id: "chosen" }))).toBe("chosen");
});

test("a key reaches the users, members and keys of its own organization", async () => {
  const { api, a, b, personal, join, expectReach } = await start();
  const colleague = await join("member");
  await expectReach(a.key, "User", [a.user.id, colleague.id]);
  await expectReach(personal, "User", [a.user.id]);
  const db = dbOf(a.key);
  expect(await ok(db("lookup", "User", "email", b.user.email))).toBeNull();
  expect(await ok(db("list", "ApiKey"))).toMatchObject([{ id: a.key.id }]);
  expect(await ok(dbOf(personal)("list", "ApiKey"))).toMatchObject([{ id: personal.id }]);
  for (const name of ["OrgMember", "OrgInvite"])
    expect(await ok(dbOf(b.key)("query", name, { orgId: a.orgId }))).toEqual([]);
  await ok(a.user.delete(`/api/auth/orgs/${a.orgId}/members/${colleague.id}`));
  expect(await ok(db("list", "User"))).toMatchObject([{ id: a.user.id }]);
  expect((await ok(api.admin.get("/api/entities/User"))).data).toHaveLength(3);
});

test("the start names each entity whose organization cannot be worked out", async () => {
  const doubtful = [entity("Loose", { doc_id: "string" }), entity("Legacy", { tenantId: "int?" })];
  const { app } = await startApp({ manifest: manifest({ entities: [...entities, ...doubtful], policies }) });
  expect(app.info.warnings.filter((line) => /organization/.test(line))).toEqual([
    expect.stringMatching(/Folder with no docId or parentId.*"orgId"/),
    expect.stringMatching(/Album with no docId or coverId/),
    expect.stringMatching(/^Transfer has several/),
    expect.stringMatching(/^Loose\.doc_id.*id\(Doc\)/),
    expect.stringMatching(/^Legacy\.tenantId/),
  ]);
});

test("a mutation may delete a row before its children, and gains no one else's by it", async () => {
  const { api, a, b } = await start();
  await api.seed("Pair", { docId: a.doc, taskId: b.task });

  expect(await ok(a.key.post("/api/fn/deleteFromTheTop", { docId: b.doc }))).toEqual([a.step]);
  expect(await ok(b.key.post("/api/fn/deleteFromTheTop", { docId: b.doc }))).toEqual([b.task, b.step]);

  expect(await api.database.sql('SELECT id FROM "Task"')).toEqual([{ id: a.task }]);
  expect(await api.database.sql('SELECT id FROM "Step"')).toEqual([]);
});

test("a service key of the organization may be named as a user, and another's may not", async () => {
  const { api, a, b } = await start();
  const [own, foreign] = await Promise.all(
    [a, b].map(({ user }) => api.mintKey(user, ["*"], { service: { role: "editor" } })),
  );
  const comment = (key, { record }) => outcome(key.post("/api/entities/Comment", { userId: record.userId }));

  expect([await comment(own, own), await comment(a.key, own)]).toEqual(["201", "201"]);
  expect(await comment(own, foreign)).toBe("400 VALIDATION_FAILED");
});
