import type { Caller, Transaction } from "../../../../runtime/plugin-kit.js";
import { actorOf } from "../../manage/authority.js";
import { pause } from "../../manage/change/pause.js";
import type { KeyContext } from "../../manage/dependencies.js";

/** Pauses every key whose secret an earlier holder of the account may know, and says so for the mail to its owner. */
export async function pauseKnownKeys(keys: KeyContext, tx: Transaction, owner: Caller): Promise<string | undefined> {
  const { userId } = owner.auth;
  const known = await keys.table.select(tx.sql, (query) =>
    query
      .where("revokedAt", "is", null)
      .where((key) => key.or([key("userId", "=", userId), key("revealedTo", "=", userId)])),
  );
  if (known.length === 0) return undefined;
  await pause(keys, tx, known, "system", { actor: actorOf(owner), reason: "address_proved" });
  const count = known.length === 1 ? "1 API key was" : `${known.length} API keys were`;
  return `${count} paused. Resume those that you made yourself, and revoke the rest.`;
}
