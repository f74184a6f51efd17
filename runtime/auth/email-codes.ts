import { createHmac, randomInt } from "node:crypto";
import { sql } from "kysely";
import type { CodeSent } from "../../schema/generated/auth.js";
import type { Table } from "../db/layout.js";
import type { Transaction } from "../db/transaction.js";
import { enforce, PylonError } from "../errors.js";
import type { Host } from "../plugin.js";
import type { Allowance } from "../throttle.js";
import {
  CODE_LIFETIME_MINUTES,
  CODE_LIFETIME_MS,
  guessLimitByIp,
  guessLimitsByEmail,
  knownNetworkGuessLimit,
  MAX_TRIES,
  sendLimitByIp,
  sendLimitsByEmail,
} from "./code-limits.js";
import { mailCode } from "./code-mail.js";
import { sameSecret } from "./hashing.js";
import { KnownNetwork, networkTurn } from "./known-networks.js";

export const CODES_TABLE: Table = {
  name: "pylon_email_codes",
  columns: { codeHash: "text", tries: "int", expiresAtMs: "int" },
  indexes: [{ fields: ["expiresAtMs"] }],
};
const TABLE = CODES_TABLE.name;
const DIGITS = 6;
/** About 80 bits. Digits, so that it can be typed wherever the short code can. */
const LONG_DIGITS = 24;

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

interface StoredCode {
  codeHash: string;
  expiresAtMs: number;
}

/** A right answer, and the allowances that were charged before it was known to be one. */
interface Match {
  codeHash: string;
  charged: Allowance[];
}

function invalidCode(): PylonError {
  return new PylonError("INVALID_CODE", "The code is wrong, used or expired. Check it, or ask for a new one.");
}

/**
 * Six digits would fall to a plain hash at once, so they are stored as an HMAC under the app's secret. They can be
 * guessed, so tries are few, and a stranger can use them up. The mail therefore has a long code too, which needs no limit.
 */
export class EmailCodes {
  constructor(private readonly host: Host) {}

  /** Mails a code, which replaces any earlier one. */
  async send(challenge: Challenge): Promise<CodeSent> {
    const { db, throttle, settings, now } = this.host;
    const { email, purpose, ip } = challenge;
    const turn = networkTurn(ip);
    enforce(await throttle.hit(sendLimitByIp(ip), "requests for a code", turn));
    const byEmail = sendLimitsByEmail(email, (await this.liveCode(challenge)) !== undefined);
    for (const [position, allowance] of byEmail.entries()) {
      const refusal = await throttle.hit(allowance, "requests for a code", turn);
      // Or requests that mail nothing could keep the address waiting for good.
      if (refusal) await throttle.refund(byEmail.slice(0, position), turn);
      enforce(refusal && { ...refusal, hint: "A code that was mailed in the last 10 minutes may still work." });
    }
    const code = String(randomInt(10 ** DIGITS)).padStart(DIGITS, "0");
    const fresh = { codeHash: this.digest(challenge, code), tries: 0, expiresAtMs: now() + CODE_LIFETIME_MS };
    const { subject, use } = WORDING[purpose];
    const body = `${code} is your code to ${use} at ${settings.publicUrl}. It works once, for ${CODE_LIFETIME_MINUTES} minutes.

If it is refused, enter this longer one in its place: ${this.longCode(fresh).replace(/\d{4}(?!$)/g, "$&-")}

Give them to no one. If you did not ask for a code, ignore this mail.`;
    try {
      await mailCode(this.host, { to: email, subject, body }, purpose === "sign_in");
    } catch (error) {
      // The sender's IP address stays charged, so that failures cannot be had without limit.
      await throttle.refund(byEmail, turn);
      throw error;
    }
    await db.transaction(
      (tx) =>
        tx.sql
          .insertInto(TABLE)
          .values({ id: this.digest(challenge), ...fresh })
          .onConflict((conflict) => conflict.column("id").doUpdateSet(fresh))
          .execute(),
      "locking",
      turn,
    );
    return { sent: true, email, ...(settings.devMode && { dev_code: code }) };
  }

  /** Runs `work` in the transaction that uses the code up. */
  async redeem<Result>(
    challenge: Challenge,
    typed: string,
    work: (tx: Transaction) => Promise<Result>,
  ): Promise<Result> {
    const { db, throttle } = this.host;
    const turn = networkTurn(challenge.ip);
    const network = new KnownNetwork(this.host, ["mailbox", challenge.email], challenge.ip);
    const code = typed.replace(/[\s-]/g, "");
    const { codeHash, charged } =
      code.length === LONG_DIGITS
        ? await this.matchLong(challenge, code)
        : await this.matchShort(challenge, code, await network.isKnown());
    const useUp = async (tx: Transaction): Promise<Result> => {
      const used = tx.sql.deleteFrom(TABLE).where("id", "=", this.digest(challenge)).where("codeHash", "=", codeHash);
      if (!(await used.returning("id").executeTakeFirst())) throw invalidCode();
      await network.remember(tx);
      return work(tx);
    };
    const result = await db.transaction(useUp, "serializable", turn);
    await throttle.refund(charged, turn);
    return result;
  }

  private async matchLong(challenge: Challenge, code: string): Promise<Match> {
    const stored = await this.liveCode(challenge);
    if (stored && sameSecret(this.longCode(stored), code)) return { codeHash: stored.codeHash, charged: [] };
    throw invalidCode();
  }

  /** Each count is committed before the comparison, so that guesses sent together are all counted. */
  private async matchShort(challenge: Challenge, code: string, isKnownNetwork: boolean): Promise<Match> {
    const { throttle } = this.host;
    const turn = networkTurn(challenge.ip);
    const byAddress = guessLimitByIp(challenge.ip);
    enforce(await throttle.hit(byAddress, "wrong codes", turn));
    const codeHash = await (isKnownNetwork ? this.spendKnownTry(challenge) : this.spendTry(challenge));
    if (codeHash === undefined) throw invalidCode();
    const byEmail = guessLimitsByEmail(challenge.email, isKnownNetwork);
    for (const allowance of byEmail) {
      const refusal = await throttle.hit(allowance, "wrong codes", turn);
      enforce(refusal && { ...refusal, hint: "The longer code in the same mail still works." });
    }
    if (!sameSecret(codeHash, this.digest(challenge, code))) throw invalidCode();
    return { codeHash, charged: [byAddress, ...byEmail] };
  }

  private async liveCode(challenge: Challenge): Promise<StoredCode | undefined> {
    const row = await this.host.db.sql
      .selectFrom(TABLE)
      .select(["codeHash", "expiresAtMs"])
      .where("id", "=", this.digest(challenge))
      .where("expiresAtMs", ">", this.host.now())
      .executeTakeFirst();
    return row && { codeHash: String(row.codeHash), expiresAtMs: Number(row.expiresAtMs) };
  }

  /** Gives the live code's hash, if it has a try left. */
  private async spendTry(challenge: Challenge): Promise<string | undefined> {
    const row = await this.host.db.transaction(
      (tx) =>
        tx.sql
          .updateTable(TABLE)
          .set({ tries: sql`tries + 1` })
          .where("id", "=", this.digest(challenge))
          .where("tries", "<", MAX_TRIES)
          .where("expiresAtMs", ">", this.host.now())
          .returning("codeHash")
          .executeTakeFirst(),
      "locking",
      networkTurn(challenge.ip),
    );
    return row && String(row.codeHash);
  }

  private async spendKnownTry(challenge: Challenge): Promise<string | undefined> {
    const stored = await this.liveCode(challenge);
    if (!stored) return undefined;
    const refusal = await this.host.throttle.hit(
      knownNetworkGuessLimit(stored.codeHash),
      "tries",
      networkTurn(challenge.ip),
    );
    return refusal ? undefined : stored.codeHash;
  }

  /** Derived from the row, so it needs no storing. The expiry keeps it from coming back with the same six digits. */
  private longCode({ codeHash, expiresAtMs }: StoredCode): string {
    const number = BigInt(`0x${this.sign(["long-email-code", codeHash, expiresAtMs])}`);
    return String(number).slice(-LONG_DIGITS).padStart(LONG_DIGITS, "0");
  }

  /** With no code, the id of the challenge's row. */
  private digest({ purpose, email }: Challenge, code?: string): string {
    return this.sign(["email-code", purpose, email, code ?? null]);
  }

  private sign(message: unknown[]): string {
    return createHmac("sha256", this.host.secret).update(JSON.stringify(message)).digest("hex");
  }
}
