import { createHmac } from "node:crypto";
import type { Transaction } from "../db/transaction.js";
import type { Turn } from "../db/turn.js";
import { addressBucket } from "../http/address.js";
import type { Host } from "../plugin.js";
import { THROTTLE_TABLE } from "../throttle.js";
import { DAY_MS } from "../time.js";

const KNOWN_FOR_MS = 90 * DAY_MS;

/** Until someone has signed in, their network is all that tells them from a flood. */
export function networkTurn(ip: string | undefined): Turn {
  return { customer: `network:${addressBucket(ip)}` };
}

/**
 * Whether one secret, such as an account's password, has been proved from one network. Such networks have an allowance
 * of guesses that strangers cannot use up. Each is a row of the throttle table, deleted once it expires.
 */
export class KnownNetwork {
  private readonly id: string;

  constructor(
    private readonly host: Pick<Host, "db" | "now" | "secret">,
    /** Names the secret. Proof of one says nothing of another: anyone can give an address a password. */
    proved: readonly unknown[],
    ip: string | undefined,
  ) {
    // Keyed, or a copy of the database would show where each user has been.
    const message = JSON.stringify(["known-network", ...proved, addressBucket(ip)]);
    this.id = createHmac("sha256", host.secret).update(message).digest("hex");
  }

  async isKnown(): Promise<boolean> {
    const { db, now } = this.host;
    const mark = db.sql.selectFrom(THROTTLE_TABLE.name).select("id").where("id", "=", this.id);
    return (await mark.where("endsAtMs", ">", now()).executeTakeFirst()) !== undefined;
  }

  async remember(tx: Transaction): Promise<void> {
    const endsAtMs = this.host.now() + KNOWN_FOR_MS;
    await tx.sql
      .insertInto(THROTTLE_TABLE.name)
      .values({ id: this.id, hits: 0, endsAtMs })
      .onConflict((conflict) => conflict.column("id").doUpdateSet({ endsAtMs }))
      .execute();
  }
}
