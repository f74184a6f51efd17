import {
  allOf,
  type Condition,
  type Host,
  type Lookup,
  normalizeStringList,
  type Provision,
  quote,
  type Sql,
  type Storage,
  type Transaction,
  toWhere,
} from "../../../runtime/plugin-kit.js";
import type { KeyType, Pauser } from "../../../schema/generated/keys.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { normalizeTimes, ODD_DEADLINE } from "./conditions.js";
import { EVENTS_TABLE } from "./events.js";
import { METERS_TABLE } from "./meters.js";
import { PREFIXES_TABLE, PREFIXES_WATCH } from "./prefixes.js";
import { TOMBSTONES_TABLE } from "./tombstones.js";
import { ADDRESSES_TABLE, USAGE_TABLE } from "./usage.js";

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

/** What revoking does to the columns by which a key could be proved. */
export const DESTROYED = { keyHash: null, keySeal: null } as const;
/** As `reviewAt`: a trigger has changed the row, and no event says so yet. It sorts before every time. */
export const UNANNOUNCED = "";

const text = { type: "string" } as const;
const time = { type: "datetime" } as const;
const int = { type: "int" } as const;
/** Room for the longest list of scopes. */
const json = { type: "string", maxLength: 131_072 } as const;
const list = { ...json, normalize: normalizeStringList } as const;
const secret = { type: "string", secret: true } as const;

// biome-ignore format: grouped as in KeyRow.
const FIELDS: Record<Exclude<keyof KeyRow, "id">, Provision["fields"][string]> = {
  type: text, userId: text, orgId: text, memberId: text, serviceRole: text, createdBy: text, revealedTo: text,
  name: text, description: text, tags: list, metadata: json,
  keyPrefix: text, last4: text, keyHash: secret, keyLookup: secret, keySeal: secret, importedAt: time,
  scopes: list, expiresAt: time, lifetimeMs: int, idleTimeoutSeconds: int, idleUntil: time,
  allowedIps: list, allowedOrigins: list, rateLimit: text, quota: text, ceilings: json,
  disabledAt: time, disabledBy: text, pausesBeneath: text,
  lastUsedAt: time, lastIp: text, createdAt: time, revokedAt: time, revokedReason: text,
  familyId: text, generation: int, rotatedFrom: text, rotatedTo: text, madeByKey: text, graceEndsAt: time,
  reviewAt: text, notices: text,
};

/** Written in the course of using or sweeping a key, and no reason to forget a cached one. */
const UNWATCHED = ["lastUsedAt", "lastIp", "idleUntil", "keySeal", "reviewAt", "notices"];

export const BLANK_ROW = Object.fromEntries(Object.keys(FIELDS).map((name) => [name, null])) as unknown as KeyRow;

export const USUAL_TABLE = "ApiKey";

export function keyTableName(config: KeysConfig): string {
  return config.entity ?? USUAL_TABLE;
}

/** The name of a job or fact that belongs to one key table. Stores with different tables may share a database. */
export function forKeyTable(name: string, table: string): string {
  return table === USUAL_TABLE ? name : `${name}:${table}`;
}

/** Finds a key, as `k`, with whatever else must be from the same moment. */
export function keyLookup(table: string, more: Lookup["columns"] = {}): Lookup {
  const own = ["id", ...Object.keys(FIELDS)].map((name) => [name, `k.${quote(name)}`]);
  return {
    name: "find_key",
    columns: { ...Object.fromEntries(own), ...more },
    from: (value) => `${quote(table)} k where k."keyLookup" = ${value}`,
  };
}

export function keyStorage(
  config: KeysConfig,
): Required<Pick<Storage, "entities" | "tables" | "watches" | "cleanups">> {
  const table = keyTableName(config);
  const forget = (name: string): string => `delete from ${name} where "keyId" = OLD.id`;
  const plain = [
    ["userId", "id"],
    ["orgId", "id"],
    ["userId", "orgId", "id"],
    ["revealedTo", "orgId", "id"],
    ["familyId"],
    ["reviewAt"],
  ];
  return {
    entities: [
      {
        name: table,
        nameSetting: "config.entity",
        idPrefix: "ak_",
        fields: FIELDS,
        isBounded: true,
        indexes: [{ fields: ["keyLookup"], unique: true }, ...plain.map((fields) => ({ fields, unique: false }))],
        protection: {
          adminOnly: ["read", "insert", "update", "delete"],
          readOnlyRoutes: true,
          hint: "Keys are managed under /api/keys.",
        },
      },
    ],
    tables: [METERS_TABLE, USAGE_TABLE, ADDRESSES_TABLE, EVENTS_TABLE, PREFIXES_TABLE, TOMBSTONES_TABLE],
    watches: [
      {
        name: "watch_keys",
        table,
        subject: "id",
        columns: ["id", ...Object.keys(FIELDS).filter((column) => !UNWATCHED.includes(column))],
      },
      PREFIXES_WATCH,
    ],
    cleanups: [
      {
        name: "forget_key",
        isMinor: true,
        table,
        identity: ["id"],
        statements: () => [
          forget(USAGE_TABLE.name),
          forget(ADDRESSES_TABLE.name),
          // Correlated, so that deleting a long line of rotations looks for survivors once, and not for each key.
          `delete from ${METERS_TABLE.name} where id = OLD."familyId"
           and not exists (select 1 from ${quote(table)} where "familyId" = ${METERS_TABLE.name}.id)`,
        ],
      },
    ],
  };
}

export function toJson(value: unknown): string | null {
  return value === null || value === undefined ? null : JSON.stringify(value);
}

export function fromJson<Value>(stored: string | null): Value | null {
  return stored === null ? null : (JSON.parse(stored) as Value);
}

export type KeyQuery = ReturnType<KeyTable["query"]>;

/** Reads and writes key rows. */
export class KeyTable {
  /** The app's own fields under a unique index, emptied. A successor inherits the rest, and cannot share these. */
  readonly uninherited: Record<string, null>;

  constructor(
    readonly name: string,
    model?: Host["model"],
  ) {
    const unique = model?.entities.get(name)?.indexes.flatMap((index) => (index.unique ? index.fields : [])) ?? [];
    const appFields = unique.filter((field) => field !== "id" && !Object.hasOwn(FIELDS, field));
    this.uninherited = Object.fromEntries(appFields.map((field) => [field, null]));
  }

  // biome-ignore lint/nursery/useExplicitReturnType: Kysely's builder type is best left to inference.
  query(sql: Sql) {
    return sql.selectFrom(this.name).selectAll();
  }

  async select(sql: Sql, narrow: (query: KeyQuery) => KeyQuery): Promise<KeyRow[]> {
    return ((await narrow(this.query(sql)).execute()) as unknown as KeyRow[]).map(normalizeTimes);
  }

  async find(sql: Sql, column: "id" | "keyLookup", value: string): Promise<KeyRow | undefined> {
    return (await this.select(sql, (query) => query.where(column, "=", value)))[0];
  }

  async insert(tx: Transaction, row: KeyRow): Promise<void> {
    await tx.sql
      .insertInto(this.name)
      .values({ ...row })
      .execute();
  }

  /** Takes columns, never a row: saving a whole one could undo another request's change. */
  async update(tx: Transaction, ids: string[], changes: Partial<KeyRow>): Promise<void> {
    if (ids.length > 0) await tx.sql.updateTable(this.name).set(changes).where("id", "in", ids).execute();
  }

  /** Keys that get the same changes share a statement. */
  async updateEach(tx: Transaction, updates: [id: string, changes: Partial<KeyRow>][]): Promise<void> {
    const groups = new Map<string, { ids: string[]; changes: Partial<KeyRow> }>();
    for (const [id, changes] of updates) {
      const text = JSON.stringify(changes);
      const group = groups.get(text) ?? { ids: [], changes };
      group.ids.push(id);
      groups.set(text, group);
    }
    for (const { ids, changes } of groups.values()) await this.update(tx, ids, changes);
  }

  /** Rewrites these rows' odd deadlines in our own spelling, so that SQL can compare them. */
  async respellDeadlines(tx: Transaction, where: Condition): Promise<void> {
    if (where === false) return;
    const rows = await this.select(tx.sql, (query) => query.where(toWhere(allOf(where, ODD_DEADLINE))));
    await this.updateEach(
      tx,
      rows.map(({ id, expiresAt, idleUntil, graceEndsAt }) => [id, { expiresAt, idleUntil, graceEndsAt }]),
    );
  }
}
