import { normalizeTime, redact } from "../../../runtime/plugin-kit.js";
import type { KeyType, Pauser } from "../../../schema/generated/keys.js";

/** A key's row, as it is stored. Lists and objects are JSON text. */
export interface KeyRow {
  id: string;
  type: KeyType;
  userId: string | null;
  orgId: string | null;
  /** The membership that the key was made under. Joining again makes another, which does not revive the key. */
  memberId: string | null;
  serviceRole: string | null;
  createdBy: string | null;
  /** Who last saw the secret of a service key. */
  revealedTo: string | null;
  name: string;
  description: string | null;
  tags: string | null;
  metadata: string | null;
  keyPrefix: string;
  last4: string;
  keyHash: string | null;
  /** Outlives the hash, so that the use or leak of a dead key can still be traced to its record. */
  keyLookup: string | null;
  keySeal: string | null;
  /** Set where another system made the secret. */
  importedAt: string | null;
  scopes: string;
  expiresAt: string | null;
  /** The lifetime that a key gets anew when it rotates itself. */
  lifetimeMs: number | null;
  idleTimeoutSeconds: number | null;
  idleUntil: string | null;
  allowedIps: string | null;
  allowedOrigins: string | null;
  rateLimit: string | null;
  quota: string | null;
  /** The limits that the operator set on this key. */
  ceilings: string | null;
  disabledAt: string | null;
  disabledBy: Pauser | null;
  /** The lower pauses that hold besides that one: who → when. */
  pausesBeneath: string | null;
  lastUsedAt: string | null;
  lastIp: string | null;
  createdAt: string;
  revokedAt: string | null;
  revokedReason: string | null;
  /** The id of the first key in a line of rotations. The line shares one quota and one rate limit. */
  familyId: string;
  generation: number;
  rotatedFrom: string | null;
  rotatedTo: string | null;
  /** The key that was presented to make this one, if it rotated itself. */
  madeByKey: string | null;
  graceEndsAt: string | null;
  /** When the sweep should next look at the key. */
  reviewAt: string | null;
  /** What the sweep has announced already. */
  notices: string | null;
}

/** The columns that a key's record and its checks are made from. */
export type KeyFacts = Omit<
  KeyRow,
  | "memberId"
  | "revealedTo"
  | "keyHash"
  | "keyLookup"
  | "keySeal"
  | "lifetimeMs"
  | "ceilings"
  | "pausesBeneath"
  | "lastIp"
  | "madeByKey"
  | "reviewAt"
  | "notices"
>;

function toNumber(cell: string | null): number | null {
  return cell === null ? null : Number(cell);
}

/** Takes each of the facts from `cells`, always in this order. As one literal, they are quick to make and to read. */
export function readFacts(cells: { next(): string | null }): KeyFacts {
  // biome-ignore format: grouped as in KeyRow.
  return {
    id: cells.next(), type: cells.next(), userId: cells.next(), orgId: cells.next(), serviceRole: cells.next(), createdBy: cells.next(),
    name: cells.next(), description: cells.next(), tags: cells.next(), metadata: cells.next(),
    keyPrefix: cells.next(), last4: cells.next(), importedAt: cells.next(),
    scopes: cells.next(), expiresAt: cells.next(), idleTimeoutSeconds: toNumber(cells.next()), idleUntil: cells.next(),
    allowedIps: cells.next(), allowedOrigins: cells.next(), rateLimit: cells.next(), quota: cells.next(),
    disabledAt: cells.next(), disabledBy: cells.next(),
    lastUsedAt: cells.next(), createdAt: cells.next(), revokedAt: cells.next(), revokedReason: cells.next(),
    familyId: cells.next(), generation: toNumber(cells.next()), rotatedFrom: cells.next(), rotatedTo: cells.next(), graceEndsAt: cells.next(),
  } satisfies Record<keyof KeyFacts, unknown> as KeyFacts;
}

export const FACT_COLUMNS = Object.keys(readFacts({ next: () => null })) as (keyof KeyFacts)[];

/** What revoking does to the columns by which a key could be proved. */
export const WITHOUT_HASH = { keyHash: null, keySeal: null } as const;

/** As `reviewAt`: a trigger has changed the row, and no event says so yet. It sorts before every time. */
export const UNANNOUNCED = "";

export function toJson(value: unknown): string | null {
  return value === null || value === undefined ? null : JSON.stringify(value);
}

export function fromJson<Value>(stored: string | null): Value | null {
  return stored === null ? null : (JSON.parse(stored) as Value);
}

// biome-ignore format: one list.
const TIME_COLUMNS = [
  "importedAt", "expiresAt", "idleUntil", "disabledAt", "lastUsedAt", "createdAt", "revokedAt", "graceEndsAt",
] as const;

/** Respells, in place, the times that another tool wrote into a key's row, so that they compare and show as ours do. */
export function normalizeTimes<Row extends Record<(typeof TIME_COLUMNS)[number], string | null>>(row: Row): Row {
  for (const column of TIME_COLUMNS) {
    if (row[column] !== null) row[column] = normalizeTime(String(row[column]));
  }
  return row;
}

/** Service and publishable keys belong to their organization, and outlive whoever made them. */
export function belongsToOrganization(row: Pick<KeyRow, "type" | "serviceRole">): boolean {
  return row.serviceRole !== null || row.type === "publishable";
}

export function revokedColumns(revokedAt: string, reason: string | undefined): Partial<KeyRow> {
  return { ...WITHOUT_HASH, revokedAt, revokedReason: reason ? redact(reason) : null, reviewAt: revokedAt };
}
