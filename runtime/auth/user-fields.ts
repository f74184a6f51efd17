// The rules for a user's built-in fields. They are hooks, so they hold for every way of writing a row.
import type { Sql } from "../db/sql.js";
import type { Entity, Row } from "../entities/entity.js";
import type { Values, WriteHooks } from "../entities/store.js";
import { invalid, PylonError } from "../errors.js";
import type { Secrets } from "../secrets.js";
import { parseStringList } from "./context.js";

const LONGEST_EMAIL = 254;
// One plain address: nothing that a mail library would read as a list, a name or a comment.
const EMAIL = /^[^\s\p{C}@<>(),;:"\\[\]]+@[^\s\p{C}@<>(),;:"\\[\].]+(\.[^\s\p{C}@<>(),;:"\\[\].]+)*$/u;
const LONGEST_NAME = 200;
const LONGEST_HASH = 1024;
const MAX_ROLES = 1000;
/** Ids of callers that have no account. A user with one would own their rows. */
const RESERVED_ID = /^(guest|svc)_/i;

export function canonicalEmail(text: string): string {
  return text.trim().toLowerCase();
}

export function parseEmail(text: string): string {
  const email = canonicalEmail(text);
  if (email.length <= LONGEST_EMAIL && EMAIL.test(email)) return email;
  throw new PylonError("INVALID_EMAIL", '"email" is not an email address. Give one such as ada@example.com.');
}

/** For a name that its owner did not type here, and so cannot be asked to shorten. */
export function truncateName(text: string): string {
  return [...text.slice(0, 2 * LONGEST_NAME)].slice(0, LONGEST_NAME).join("");
}

export function checkUserId(id: string, field: string): void {
  if (RESERVED_ID.test(id)) throw invalid(`${field} may not start with guest_ or svc_. Give the id of a user.`);
}

/** Each throws for text that its field cannot hold. `field` is as in "User.email". */
const RULES: Record<string, (text: string, field: string) => unknown> = {
  id: checkUserId,
  email: parseEmail,
  displayName(text, field): void {
    if (truncateName(text) !== text) throw invalid(`${field} must have at most ${LONGEST_NAME} characters.`);
  },
  passwordHash(text, field): void {
    if (text.length > LONGEST_HASH) throw invalid(`${field} must have at most ${LONGEST_HASH} characters.`);
  },
  roles(text, field): void {
    const roles = parseStringList(text);
    if (roles.length <= MAX_ROLES && roles.every((role) => truncateName(role) === role)) return;
    throw invalid(`${field} may hold ${MAX_ROLES} roles, of at most ${LONGEST_NAME} characters each.`);
  },
};

/** A value that stands already is let be, so that a row which breaks a rule can still be written back. */
function checkFields({ name: entity }: Entity, values: Values, row?: Row): void {
  for (const [name, check] of Object.entries(RULES)) {
    const text = name === "roles" && Array.isArray(values.roles) ? JSON.stringify(values.roles) : values[name];
    if (typeof text === "string" && text !== row?.[name]) check(text, `${entity}.${name}`);
  }
}

/** Proof of one address says nothing of the next. */
function resetVerificationOnNewEmail(row: Row, values: Values): void {
  if (typeof values.email !== "string" || canonicalEmail(values.email) === row.email) return;
  // A row that is read, edited and written back whole still carries the old proof.
  if (values.emailVerified === undefined || values.emailVerified === row.emailVerified) values.emailVerified = null;
}

export function userHooks(user: Entity, secrets: Secrets): WriteHooks {
  async function check(sql: Sql, values: Values, row?: Row): Promise<void> {
    checkFields(user, values, row);
    const { displayName } = values;
    if (typeof displayName === "string" && displayName !== row?.displayName)
      await secrets.refuse(sql, `${user.name}.displayName`, displayName);
  }
  return {
    async beforeInsert({ tx, entity, values }): Promise<void> {
      if (entity === user) await check(tx.sql, values);
    },
    async beforeUpdate({ tx, entity, row, values }): Promise<void> {
      if (entity !== user) return;
      await check(tx.sql, values, row);
      resetVerificationOnNewEmail(row, values);
    },
  };
}
