import { type Lookup, normalizeStringList, type Provision, quote, type Storage } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { FACT_COLUMNS, type KeyRow } from "../rules/key-row.js";
import { ADDRESSES_TABLE } from "./addresses.js";
import { EVENTS_TABLE } from "./events.js";
import { METERS_TABLE } from "./meters.js";
import { keyTableName } from "./names.js";
import { PREFIXES_TABLE, PREFIXES_WATCH } from "./prefixes.js";
import { TOMBSTONES_TABLE } from "./tombstones.js";
import { USAGE_TABLE } from "./usage.js";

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

/** Finds what verifying needs of a key, as `k`, with whatever else must be from the same moment. */
export function keyLookup(table: string, more: Lookup["columns"] = {}): Lookup {
  const own = [...FACT_COLUMNS, "keyHash", "keySeal"].map((name) => [name, `k.${quote(name)}`]);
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
