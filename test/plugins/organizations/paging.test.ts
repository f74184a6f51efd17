import { expect, test } from "vitest";
import { ok, outcome, startTeam } from "../../support/app.js";
import { addMembers } from "./support.js";

const ORGS = "/api/auth/orgs";
const nextOf = ({ headers }) => headers.get("link")?.match(/^<(.+)>; rel="next"$/)[1];

async function pagesOf(client, path) {
  const pages = [];
  for (let next = path; next; ) {
    const answer = await client.get(next);
    pages.push(await ok(answer));
    next = nextOf(answer);
  }
  return pages;
}

test("members, invites and organizations are whole unless a page is asked for, and the pages add up", async () => {
  const { api, owner, orgId } = await startTeam();
  await addMembers(api, orgId, 120);
  for (const name of ["a", "b", "c"]) {
    await ok(owner.post(`${ORGS}/${orgId}/invites`, { email: `${name}@example.com` }));
    await api.createOrg(owner, name);
  }
  await api.createOrg(await api.signUp(), "Another's");
  const lists = [
    [owner, `${ORGS}/${orgId}/members`, 50, [50, 50, 21]],
    [owner, `${ORGS}/${orgId}/invites`, 2, [2, 1]],
    [owner, ORGS, 2, [2, 2]],
    [api.admin, ORGS, 2, [2, 2, 1]],
  ];
  for (const [client, path, limit, sizes] of lists) {
    const pages = await pagesOf(client, `${path}?limit=${limit}`);
    expect(pages.map(({ length }) => length)).toEqual(sizes);
    expect(await pagesOf(client, `${path}?unknown=1`)).toEqual([pages.flat()]);
    for (const bad of [0, 1001, "x"])
      expect(await outcome(client.get(`${path}?limit=${bad}`))).toBe("400 VALIDATION_FAILED");
  }

  const members = `${ORGS}/${orgId}/members`;
  const idsAt = async (path) => (await ok(owner.get(path))).map(({ user_id }) => user_id);
  expect(await idsAt(`${members}?after=${owner.id}`)).toHaveLength(100);
  expect(await idsAt(`${members}?q=EXTRA12`)).toEqual(["extra12", "extra120"]);
  expect(await idsAt(`${members}?q=%25`)).toEqual([]);
  expect(await idsAt(`${members}?userId=extra7&userId=extra3&userId=nobody`)).toEqual(["extra3", "extra7"]);
  const next = nextOf(await owner.get(`${members}?limit=2`));
  await ok(owner.delete(`${members}/extra1`));
  expect(await idsAt(next)).toEqual(["extra2", "extra3"]);
});
