/** Adds members by SQL, since signing hundreds up would take long. The nth has the address `extra<n>@example.com`. */
export async function addMembers({ database }, orgId, count) {
  const numbers = `WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < ${count})`;
  await database.script([
    `${numbers} INSERT INTO "User" (id, email) SELECT 'extra' || n, 'extra' || n || '@example.com' FROM numbers`,
    `${numbers} INSERT INTO "OrgMember" (id, "orgId", "userId", role)
     SELECT 'm' || (10000 + n), '${orgId}', 'extra' || n, 'member' FROM numbers`,
  ]);
}
