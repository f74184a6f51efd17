import { sharingPasswordHash } from "./argon2.js";
import { ADMIN_TOKEN, createClient, ok, PASSWORD } from "./client.js";

/** An anonymous client, with the set-up steps that most tests share. Users and keys are clients themselves. */
export function createActors(send, origin) {
  const as = (token) => createClient(send, origin, token);
  const anonymous = as(undefined);
  const admin = as(ADMIN_TOKEN);
  let signUps = 0;

  async function enter(route, email) {
    const session = await sharingPasswordHash(() =>
      ok(anonymous.post(`/api/auth/password/${route}`, { email, password: PASSWORD })),
    );
    return { ...as(session.token), id: session.user_id, email };
  }

  /** A new user, signed in: a client with `id` and `email`. */
  const signUp = (name = `user${++signUps}`) => enter("register", `${name}@example.com`);

  /** Another session of the same user. */
  const signIn = (user) => enter("login", user.email);

  const selectOrg = (user, orgId) => ok(user.post("/api/auth/select-org", { orgId }));

  /** Gives the id of a new organization, which is now the owner's active one. */
  async function createOrg(owner, name = "Acme") {
    const { id } = await ok(owner.post("/api/auth/orgs", { name }));
    await selectOrg(owner, id);
    return id;
  }

  /** Adds a member by invite and makes the organization their active one. Needs `reveal_invite_links` or dev mode. */
  async function addMember(inviter, orgId, user, role = "member") {
    const invite = await ok(inviter.post(`/api/auth/orgs/${orgId}/invites`, { email: user.email, role }));
    await ok(user.post(`/api/auth/invites/${invite.token}/accept`));
    await selectOrg(user, orgId);
    return user;
  }

  /** A new key: a client with `id`, `key` and the `record` that came back. */
  async function mintKey(user, scopes = ["*"], fields = {}) {
    const record = await ok(user.post("/api/keys", { name: "test key", scopes, ...fields }));
    return { ...as(record.key), id: record.id, key: record.key, record };
  }

  /** Gives the id of a row written with the admin token. */
  async function seed(entity, row) {
    return (await ok(admin.post(`/api/entities/${entity}`, row))).id;
  }

  /** As `signUp`, but by the admin token and with no password, so that a server in another process hashes nothing. */
  async function seedUser(name = `user${++signUps}`) {
    const email = `${name}@example.com`;
    const id = await seed("User", { email });
    return { ...as((await ok(admin.post("/api/auth/session", { user_id: id }))).token), id, email };
  }

  /** As `addMember`, but by the admin token and with no invite, for the same reason. */
  async function seedMember(orgId, user, role = "member") {
    await seed("OrgMember", { orgId, userId: user.id, role, joinedAt: new Date().toISOString() });
    await selectOrg(user, orgId);
    return user;
  }

  return {
    ...anonymous,
    as,
    admin,
    signUp,
    signIn,
    selectOrg,
    createOrg,
    addMember,
    mintKey,
    seed,
    seedUser,
    seedMember,
  };
}
