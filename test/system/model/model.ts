import { Meter } from "./meter.js";
import { holds, INVALID, NO_SCOPE } from "./rules.js";

export const OPERATOR = "operator";
const HOUR_MS = 3_600_000;
const MOST_SELF_ROTATIONS_PER_HOUR = 30;
const PAUSERS = ["owner", "organization", "operator"];
export const highestPause = ({ pauses }) => PAUSERS.flatMap((by) => pauses.filter((pause) => pause.by === by)).at(-1);

/** Who belongs where, and the state of each key. A change returns whether the app must accept it. */
export class Model {
  keys = [];
  deletedOrgs = new Set();
  /** From a chore until the next start. */
  mayLackTriggers = false;

  /** `roles[user][org]` is a role, or null for no membership. */
  constructor(roles, nowMs) {
    this.users = roles.map((byOrg) => ({ roles: [...byOrg], isDisabled: false, isDeleted: false, isAuditor: false }));
    this.nowMs = nowMs;
  }

  roleOf = (user, org) => (org === null ? null : this.users[user].roles[org]);
  canSignIn = (user) => !this.users[user].isDisabled && !this.users[user].isDeleted;
  manages = (user, org) => ["owner", "admin"].includes(this.roleOf(user, org));

  /** A service key has no `user`. */
  identityOf({ user, org, serviceRole }) {
    if (user === null) return { user, org, role: serviceRole, isAuditor: false };
    return { user, org, role: this.roleOf(user, org), isAuditor: this.users[user].isAuditor };
  }

  /** Each `{ reason, answer }` that stops the key. The contract does not rank them, so any of them may be given. */
  obstacles(key) {
    const revoked = key.revokedBy && { reason: key.revokedBy, answer: INVALID };
    if (revoked && !key.isUnmarked) return [revoked];
    return [
      revoked,
      key.graceEndsAtMs <= this.nowMs && { reason: "grace over", answer: INVALID },
      key.expiresAtMs <= this.nowMs && { reason: "expired", answer: "401 API_KEY_EXPIRED" },
      key.pauses.length > 0 && { reason: "paused", answer: "401 API_KEY_DISABLED" },
      key.user !== null && this.users[key.user].isDisabled && { reason: "owner disabled", answer: INVALID },
    ].filter(Boolean);
  }

  /** Why the key may not use `scope` now, as `{ reason, answers }`, or nothing if it may. It spends nothing. */
  refusal(key, scope) {
    const obstacles = this.obstacles(key);
    if (obstacles.length > 0) return { reason: obstacles[0].reason, answers: obstacles.map(({ answer }) => answer) };
    return holds(key.scopes, scope) ? undefined : { reason: "scope", answers: [NO_SCOPE] };
  }

  /** The same for a request, which spends if it passes the key's own checks. */
  admit = (key, scope, cost = 1) => this.refusal(key, scope) ?? key.meter.spend(this.nowMs, cost);

  /** The coming moments at which an answer changes by itself. */
  deadlines() {
    return this.keys
      .filter((key) => !this.isDead(key))
      .flatMap((key) => [
        key.expiresAtMs,
        key.graceEndsAtMs,
        this.throttledUntilMs(key),
        ...key.meter.deadlines(this.nowMs),
      ])
      .filter((atMs) => atMs > this.nowMs);
  }

  isDead = (key) => Boolean(key.revokedBy) || Math.min(key.graceEndsAtMs, key.expiresAtMs) <= this.nowMs;

  relation(actor, key) {
    if (key.isErased) return undefined;
    if (actor === OPERATOR) return "operator";
    if (!this.canSignIn(actor)) return undefined;
    if (key.user === actor) return "owner";
    if (this.manages(actor, key.org)) return key.user === null ? "owner" : "organization";
    return undefined;
  }

  mayEdit = (actor, key) =>
    ["owner", "operator"].includes(this.relation(actor, key)) && !this.isDead(key) && !key.isRotated;

  /** The key, and those before it that are still in their grace period. */
  withPredecessors = (key) => [key, ...key.predecessors.filter((old) => !this.isDead(old))];

  /** The key, and all that came after it, oldest first. */
  withSuccessors = (key) => this.keys.filter((each) => each === key || each.predecessors.includes(key));

  revokeWhere(reason, matches) {
    for (const key of this.keys.filter(matches)) key.revokedBy ??= reason;
  }

  /** The keys that `change` ends are refused, but no trigger need have marked their records as revoked. */
  async withoutTriggers(change) {
    const standing = this.keys.filter((key) => !key.revokedBy);
    const outcome = await change();
    for (const key of standing) key.isUnmarked = Boolean(key.revokedBy);
    return outcome;
  }

  leave(user, org, reason = "owner left") {
    this.users[user].roles[org] = null;
    this.revokeWhere(reason, (key) => key.user === user && key.org === org);
  }

  setRole(user, org, role) {
    this.users[user].roles[org] = role;
    for (const key of this.keys) {
      if (key.revokedBy === "owner left" && key.user === user && key.org === org) key.revokedBy = "owner came back";
    }
  }

  deleteUser(user) {
    Object.assign(this.users[user], { isDeleted: true, roles: [null, null] });
    this.revokeWhere("owner deleted", (key) => key.user === user);
  }

  deleteOrg(org) {
    this.deletedOrgs.add(org);
    for (const user of this.users) user.roles[org] = null;
    this.revokeWhere("organization deleted", (key) => key.org === org);
  }

  create(user, { org, scopes, serviceRole, expiresAtMs, limits = {} }) {
    if (!this.canSignIn(user) || (org !== null && this.roleOf(user, org) === null)) return false;
    if (serviceRole && !this.manages(user, org)) return false;
    const owner = serviceRole ? null : user;
    this.keys.push({
      user: owner,
      org,
      scopes,
      serviceRole,
      expiresAtMs,
      createdAtMs: this.nowMs,
      lifetimeMs: expiresAtMs - this.nowMs,
      latestExpiryMs: Infinity,
      graceEndsAtMs: Infinity,
      meter: new Meter(limits, this.nowMs),
      predecessors: [],
      pauses: [],
    });
    return true;
  }

  /** The successor has the same settings, and the very same meter. */
  replace(key, graceMs, changes) {
    this.keys.push({ ...key, predecessors: [key, ...key.predecessors], createdAtMs: this.nowMs, ...changes });
    key.isRotated = true;
    key.graceEndsAtMs = Math.min(this.nowMs + graceMs, key.expiresAtMs);
    if (graceMs === 0) key.revokedBy = "rotated out";
  }

  rotate(actor, key, graceMs) {
    if (!this.mayEdit(actor, key)) return false;
    this.replace(key, graceMs, { isSelfMade: false });
    return true;
  }

  throttledUntilMs(key) {
    const selfMade = [key, ...key.predecessors].filter(({ isSelfMade }) => isSelfMade);
    return (selfMade[MOST_SELF_ROTATIONS_PER_HOUR - 1]?.createdAtMs ?? -Infinity) + HOUR_MS;
  }

  /** Gives a refusal, or nothing once the successor is made. */
  rotateItself(key, graceMs) {
    const refusal = this.admit(key, "keys:rotate");
    if (refusal) return refusal;
    if (key.isRotated) return { reason: "already rotated", answers: ["409 CONFLICT"] };
    if (this.nowMs < this.throttledUntilMs(key)) return { reason: "throttled", answers: ["429 RATE_LIMITED"] };
    const expiresAtMs = Math.min(this.nowMs + key.lifetimeMs, key.latestExpiryMs);
    this.replace(key, graceMs, { isSelfMade: true, expiresAtMs });
    return undefined;
  }

  /** Whoever else holds the key may hold those that it made by itself, up to the first that a person made. */
  reportLeak(key) {
    for (const old of this.withPredecessors(key).slice(1)) old.revokedBy = "successor leaked";
    for (const each of this.withSuccessors(key)) {
      if (each !== key && !each.isSelfMade) break;
      each.isLeaked = true;
      each.revokedBy ??= each === key ? "leaked" : "made by a leaked key";
    }
  }

  revoke(actor, key) {
    if (!this.relation(actor, key)) return false;
    for (const each of this.withPredecessors(key)) each.revokedBy ??= "revoked";
    return true;
  }

  pause(actor, key) {
    const pause = { by: this.relation(actor, key) };
    if (!pause.by || this.isDead(key)) return false;
    for (const each of this.withPredecessors(key)) {
      if (!each.pauses.some(({ by }) => by === pause.by)) each.pauses = [...each.pauses, pause];
    }
    return true;
  }

  resume(actor, key) {
    const [relation, pause] = [this.relation(actor, key), highestPause(key)];
    if (!relation || this.isDead(key)) return false;
    if (pause && relation !== "operator" && relation !== pause.by) return false;
    const lifted = relation === "operator" ? key.pauses : [pause];
    for (const each of this.withPredecessors(key)) each.pauses = each.pauses.filter((held) => !lifted.includes(held));
    return true;
  }

  narrow(actor, key, scopes) {
    if (!this.mayEdit(actor, key) || !scopes.every((scope) => holds(key.scopes, scope))) return false;
    for (const each of this.withPredecessors(key)) each.scopes = scopes;
    return true;
  }

  setExpiry(actor, key, expiresAtMs) {
    if (!this.mayEdit(actor, key)) return false;
    if (actor === OPERATOR) key.latestExpiryMs = expiresAtMs;
    if (expiresAtMs > key.latestExpiryMs) return false;
    key.expiresAtMs = expiresAtMs;
    key.lifetimeMs = expiresAtMs - key.createdAtMs;
    for (const old of key.predecessors) old.graceEndsAtMs = Math.min(old.graceEndsAtMs, expiresAtMs);
    return true;
  }
}
