import type { Caller, Transaction } from "../../../../runtime/plugin-kit.js";
import { actorOf } from "../../manage/actor.js";
import { pause } from "../../manage/change/pause.js";
import type { Needs } from "../../manage/dependencies.js";

/** Pauses every key whose secret an earlier holder of the account may know, and says so for the mail to its owner. */
export async function pauseKnownKeys(
  deps: Needs<"table" | "events" | "now">,
  tx: Transaction,
  owner: Caller,
): Promise<string | undefined> {
  const { userId } = owner.auth;
  const known = await deps.table.select(tx.sql, (query) =>
    query
      .where("revokedAt", "is", null)
      .where((key) => key.or([key("userId", "=", userId), key("revealedTo", "=", userId)])),
  );
  if (known.length === 0) return undefined;
  await pause(deps, tx, known, "system", { actor: actorOf(owner), reason: "address_proved" });
  const count = known.length === 1 ? "1 API key was" : `${known.length} API keys were`;
  return `${count} paused. Resume those that you made yourself, and revoke the rest.`;
}
