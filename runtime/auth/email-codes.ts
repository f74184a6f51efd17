import { createHmac, randomInt } from "node:crypto";
import { sql } from "kysely";
import type { CodeSent } from "../../schema/generated/auth.js";
import type { Table } from "../db/layout.js";
import type { Transaction } from "../db/transaction.js";
import { enforce, PylonError } from "../errors.js";
import { addressBucket } from "../http/address.js";
import type { Host } from "../plugin.js";
import type { Allowance } from "../throttle.js";
import { DAY_MS, HOUR_MS, MINUTE_MS } from "../time.js";
import { sameSecret } from "./hashing.js";

export const CODES_TABLE: Table = {
  name: "pylon_email_codes",
  columns: { codeHash: "text", tries: "int", expiresAtMs: "int" },
  indexes: [{ fields: ["expiresAtMs"] }],
};
const TABLE = CODES_TABLE.name;
const DIGITS = 6;
const LIFETIME_MINUTES = 10;
const LIFETIME_MS = LIFETIME_MINUTES * MINUTE_MS;
const MOST_TRIES = 5;

const WORDING = {
  sign_in: { subject: "Your sign-in code", use: "sign in" },
  verify: { subject: "Confirm your email address", use: "confirm this address for an account" },
};

/** A code works only for the purpose and the email address that it was sent for. */
export interface Challenge {
  purpose: keyof typeof WORDING;
  email: string;
  ip: string | undefined;
}

function sendAllowances({ email, ip }: Challenge): Allowance[] {
  return [
    { subject: `codes-from:${addressBucket(ip)}`, limit: 60, windowMs: HOUR_MS },
    { subject: `codes-to:${email}`, limit: 1, windowMs: MINUTE_MS },
    { subject: `codes-hourly-to:${email}`, limit: 10, windowMs: HOUR_MS },
  ];
}

/** Counted by email address and not by code, so that asking for a new code buys no more guesses. */
function guessAllowances({ email }: Challenge): Allowance[] {
  return [
    { subject: `guesses-at:${email}`, limit: MOST_TRIES, windowMs: LIFETIME_MS },
    { subject: `guesses-daily-at:${email}`, limit: 20, windowMs: DAY_MS },
  ];
}

function invalidCode(): PylonError {
  return new PylonError("INVALID_CODE", "The code is wrong, used or expired. Check it, or ask for a new one.");
}

/** Six digits would fall to a plain hash at once, so they are stored as an HMAC under the app's secret. */
export class EmailCodes {
  constructor(private readonly host: Host) {}

  /** Mails a code, which replaces any earlier one. */
  async send(challenge: Challenge): Promise<CodeSent> {
    const { db, mail, throttle, settings, now } = this.host;
    const { email, purpose } = challenge;
    const allowances = sendAllowances(challenge);
    for (const allowance of allowances) enforce(await throttle.hit(allowance, "requests for a code"));
    const code = String(randomInt(10 ** DIGITS)).padStart(DIGITS, "0");
    const { subject, use } = WORDING[purpose];
    const body = `${code} is your code to ${use} at ${settings.publicUrl}. It works once, for ${LIFETIME_MINUTES} minutes.

Give it to no one. If you did not ask for it, ignore this mail.`;
    try {
      await mail.send({ to: email, subject, body });
    } catch (error) {
      // The sender's IP address stays charged, so that failures cannot be had without limit.
      for (const allowance of allowances.slice(1)) await throttle.refund(allowance);
      throw error;
    }
    const fresh = { codeHash: this.digest(challenge, code), tries: 0, expiresAtMs: now() + LIFETIME_MS };
    await db.transaction(
      (tx) =>
        tx.sql
          .insertInto(TABLE)
          .values({ id: this.digest(challenge), ...fresh })
          .onConflict((conflict) => conflict.column("id").doUpdateSet(fresh))
          .execute(),
      "locking",
    );
    return { sent: true, email, ...(settings.devMode && { dev_code: code }) };
  }

  /** Runs `work` in the transaction that uses the code up. */
  async redeem<Result>(
    challenge: Challenge,
    code: string,
    work: (tx: Transaction) => Promise<Result>,
  ): Promise<Result> {
    const { db, throttle } = this.host;
    const byAddress = { subject: `guesses-from:${addressBucket(challenge.ip)}`, limit: 100, windowMs: HOUR_MS };
    enforce(await throttle.hit(byAddress, "wrong codes"));
    const id = this.digest(challenge);
    const stored = await this.spendTry(id);
    if (stored === undefined) throw invalidCode();
    const byEmail = guessAllowances(challenge);
    for (const allowance of byEmail) enforce(await throttle.hit(allowance, "wrong codes"));
    if (!sameSecret(stored, this.digest(challenge, code.trim()))) throw invalidCode();
    const result = await db.transaction(async (tx) => {
      const used = tx.sql.deleteFrom(TABLE).where("id", "=", id).where("codeHash", "=", stored).returning("id");
      if (!(await used.executeTakeFirst())) throw invalidCode();
      return work(tx);
    });
    for (const allowance of [byAddress, ...byEmail]) await throttle.refund(allowance);
    return result;
  }

  /** Committed before the comparison, so that guesses sent together are all counted. Gives the live code's hash. */
  private async spendTry(id: string): Promise<string | undefined> {
    const row = await this.host.db.transaction(
      (tx) =>
        tx.sql
          .updateTable(TABLE)
          .set({ tries: sql`tries + 1` })
          .where("id", "=", id)
          .where("tries", "<", MOST_TRIES)
          .where("expiresAtMs", ">", this.host.now())
          .returning("codeHash")
          .executeTakeFirst(),
      "locking",
    );
    return row && String(row.codeHash);
  }

  /** With no code, the id of the challenge's row. */
  private digest({ purpose, email }: Challenge, code?: string): string {
    const message = JSON.stringify(["email-code", purpose, email, code ?? null]);
    return createHmac("sha256", this.host.secret).update(message).digest("hex");
  }
}
