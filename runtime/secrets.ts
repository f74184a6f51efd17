import type { Database } from "./db/database.js";
import type { Sql } from "./db/sql.js";
import { PylonError } from "./errors.js";
import { maskSecrets, pastedSecretError, secretsIn } from "./pasted-secrets.js";
import { describeFailure } from "./redact.js";
import type { Settings } from "./settings.js";

/** The part of a plugin that recognizes its own secrets. */
export interface SecretFinder {
  /** This plugin's secrets in a text that is to be stored, logged or sent. Read with `sql`, which may be a transaction's. */
  findSecrets?(text: string, sql: Sql): string[] | Promise<string[]>;
}

interface SecretsParts {
  db: Database;
  secret: string;
  settings: Settings;
}

/** Knows one app's secrets in a text: the host's own, and those that its plugins recognize. */
export class Secrets {
  constructor(
    private readonly parts: SecretsParts,
    private readonly plugins: readonly SecretFinder[],
  ) {}

  private ownIn(text: string): string[] {
    const { secret, settings } = this.parts;
    return secretsIn(text, [settings.adminToken, secret, ...settings.previousSecrets]);
  }

  private async find(sql: Sql, text: string): Promise<string[]> {
    const found = this.ownIn(text);
    for (const plugin of this.plugins) found.push(...((await plugin.findSecrets?.(text, sql)) ?? []));
    return found;
  }

  /** Throws if a field that will be stored as text holds a secret. */
  async refuse(sql: Sql, field: string, text: string): Promise<void> {
    if ((await this.find(sql, text)).some((secret) => text.includes(secret))) throw pastedSecretError(field);
  }

  async mask(sql: Sql, text: string): Promise<string> {
    return maskSecrets(text, await this.find(sql, text));
  }

  /** What app code threw, made fit for an answer or the log. It reads the database, so call it outside a transaction. */
  async maskFailure(failure: unknown): Promise<unknown> {
    const refusal = failure instanceof PylonError ? failure : undefined;
    const description = describeFailure(failure);
    const texts = [refusal?.message, refusal?.hint, refusal?.code, description].filter((text) => text !== undefined);
    const all = texts.join("\n");
    // Asking a database that has just failed would double the wait. If it fails here, no text can be vouched for.
    const secrets =
      refusal?.code === "DATABASE_UNAVAILABLE"
        ? this.ownIn(all)
        : await this.find(this.parts.db.sql, all).catch(() => texts.filter((text) => text !== refusal?.code));
    if (secrets.length === 0) return failure;
    const mask = (text: string): string => maskSecrets(text, secrets);
    if (!refusal) return Object.assign(new Error("A function failed."), { stack: mask(description) });
    const { code, message, hint, status, headers } = refusal;
    const masked = new PylonError(mask(code), mask(message), { hint: hint && mask(hint), status, headers });
    masked.stack = mask(description);
    return masked;
  }
}
