import { expect } from "vitest";
import { standing } from "../../support/fleet.js";
import { DEAD, LIVE } from "./support.js";

const NO_GRACE = "rotated without grace";

/** Changes keys, and remembers what the server acknowledged. A change that got no such answer may go either way. */
export class Ledger {
  /** `{ type, id, successorId? }`, in the order of their answers. */
  acknowledged = [];
  /** `{ id, key, allowed }`, where `allowed` lists the standings that the key may have. */
  keys = [];
  /** Every answer that was not a success, as `"503 DATABASE_UNAVAILABLE"` or `"no answer"`. */
  failures = [];
  inFlight = new Set();
  #lives = 0;

  /** One key's life: it is made and rotated, and two times in three its successor is revoked. Stops at a failure. */
  async live(owner) {
    const life = this.#lives++;
    const graceSeconds = life % 2 === 0 ? 0 : 3600;
    const name = graceSeconds === 0 ? NO_GRACE : "rotated with grace";
    const made = await this.#send("create", owner.post("/api/keys", { name, scopes: ["*"] }));
    if (!made) return;
    const first = this.#keep(made.body);
    this.acknowledged.push({ type: "key.created", id: first.id });

    if (graceSeconds === 0) first.allowed = [LIVE, DEAD];
    const rotated = await this.#send("rotate", owner.post(`/api/keys/${first.id}/rotate`, { graceSeconds }));
    if (!rotated) return;
    if (graceSeconds === 0) first.allowed = [DEAD];
    const second = this.#keep(rotated.body);
    this.acknowledged.push({ type: "key.rotated", id: first.id, successorId: second.id });
    if (life % 3 === 0) return;

    for (const key of [first, second]) key.allowed = [...key.allowed, DEAD];
    if (!(await this.#send("revoke", owner.delete(`/api/keys/${second.id}`)))) return;
    for (const key of [first, second]) key.allowed = [DEAD];
    this.acknowledged.push({ type: "key.revoked", id: second.id });
  }

  /** What is owed as of now. A key that has not been changed yet may still be, so only its death is final. */
  snapshot() {
    return { acknowledged: [...this.acknowledged], keys: this.keys.filter((key) => !key.allowed.includes(LIVE)) };
  }

  #keep({ id, key }) {
    const kept = { id, key, allowed: [LIVE] };
    this.keys.push(kept);
    return kept;
  }

  async #send(kind, pending) {
    const request = { kind, isLost: false };
    this.inFlight.add(request);
    const answer = await pending.catch(() => undefined);
    this.inFlight.delete(request);
    if (answer?.status < 300) return answer;
    request.isLost = !answer;
    this.failures.push(answer ? `${answer.status} ${answer.body?.error?.code}` : "no answer");
  }
}

/** Every acknowledged change is stored with its event, and no change, acknowledged or not, is stored in part. */
export async function expectWhole(database, { acknowledged }) {
  const stored = await database.sql('SELECT "id", "name", "revokedAt", "rotatedFrom", "rotatedTo" FROM "ApiKey"');
  const events = await database.sql(
    `SELECT "type", "keyId" FROM pylon_key_events WHERE "type" IN ('key.created', 'key.rotated', 'key.revoked')`,
  );
  const rows = new Map(stored.map((row) => [row.id, row]));
  const announced = new Set(events.map(({ type, keyId }) => `${type} ${keyId}`));
  const faults = [];
  const check = (holds, fault, id) => holds || faults.push(`${fault}: ${id}`);

  check(announced.size === events.length, "an event is doubled", "any");
  for (const { keyId } of events) check(rows.has(keyId), "an event has no key", keyId);
  for (const { type, id, successorId } of acknowledged) {
    check(announced.has(`${type} ${id}`), `an acknowledged ${type} is lost`, id);
    if (successorId) check(rows.get(id)?.rotatedTo === successorId, "the successor is another", id);
  }
  for (const { id, name, revokedAt, rotatedFrom, rotatedTo } of stored) {
    const has = (type) => announced.has(`${type} ${id}`);
    const successor = rows.get(rotatedTo);
    check(has("key.created"), "a key has no event", id);
    check(has("key.rotated") === Boolean(rotatedTo), "a rotation and its event disagree", id);
    if (rotatedFrom) check(rows.get(rotatedFrom)?.rotatedTo === id, "a successor is an orphan", id);
    if (rotatedTo) check(successor?.rotatedFrom === id, "a successor is missing", id);
    if (rotatedTo && name === NO_GRACE) check(revokedAt, "a replaced key lives on", id);
    else check(has("key.revoked") === Boolean(revokedAt), "a revocation and its event disagree", id);
    if (successor?.revokedAt) check(revokedAt, "a key outlives its revoked successor", id);
  }
  expect(faults).toEqual([]);
}

/** Presents each key to the server. */
export async function expectHonoured(server, keys) {
  for (let start = 0; start < keys.length; start += 16) {
    const present = async ({ id, key, allowed }) => expect(allowed, id).toContain(await standing(server, key));
    await Promise.all(keys.slice(start, start + 16).map(present));
  }
}
