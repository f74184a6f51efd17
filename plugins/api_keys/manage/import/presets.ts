import { invalid, SECOND_MS, shown, toIso, validated } from "../../../../runtime/plugin-kit.js";
import { type ImportOptions, type ImportRow, schemas } from "../../../../schema/generated/key-import.js";
import { SESSION_PREFIX } from "../../rules/imported-prefixes.js";
import { Cells } from "./cells.js";
import type { DateOrders } from "./dates.js";
import { refuseSalted } from "./hashes.js";
import { refuseStrayRow } from "./stray-rows.js";

type Reader = (cells: Cells, options: ImportOptions) => Partial<Record<keyof ImportRow, unknown>>;

/** Plain words in another system, which would grant more here. */
const SPECIAL_SCOPE = /[*@]|^(keys|entity|fn):/;

function mapped(scope: string, { scopeMap = {} }: ImportOptions): string | undefined {
  return Object.hasOwn(scopeMap, scope) ? scopeMap[scope] : undefined;
}

function foreignScope(scope: string, options: ImportOptions): string {
  const own = mapped(scope, options);
  if (own !== undefined || !SPECIAL_SCOPE.test(scope)) return own ?? scope;
  throw invalid(`"${shown(scope)}" has a special meaning here. Say what it becomes with "scopeMap" (--map-scope).`);
}

/** `{ files: ["read"] }` as pairs. */
function pairsIn(cells: Cells, name: string): [string, string][] | undefined {
  const lists = cells.object(name);
  return (
    lists &&
    Object.entries(lists).flatMap(([subject, items]) => {
      if (Array.isArray(items) && items.every((item) => typeof item === "string"))
        return items.map((item): [string, string] => [subject, item]);
      throw invalid(`"${name}" must hold lists of strings, as in {"files":["read"]}.`);
    })
  );
}

/** Rounded up, so that no limit gets looser. */
function toSeconds(durationMs: number): number {
  return Math.ceil(durationMs / SECOND_MS);
}

const plain: Reader = (cells, options) => {
  cells.skip("id", "updatedAt");
  return {
    hash: cells.text("hash") ?? cells.text("keyHash"),
    prefix: cells.text("prefix"),
    userId: cells.id("userId"),
    orgId: cells.id("orgId"),
    name: cells.text("name"),
    description: cells.text("description"),
    tags: cells.list("tags", /[,;]/),
    metadata: cells.object("metadata"),
    keyPrefix: cells.text("keyPrefix"),
    last4: cells.text("last4"),
    scopes: cells.list("scopes")?.map((scope) => mapped(scope, options) ?? scope),
    enabled: cells.boolean("enabled"),
    revoked: cells.boolean("revoked"),
    revokedAt: cells.time("revokedAt"),
    expiresAt: cells.time("expiresAt", "end"),
    createdAt: cells.time("createdAt"),
    lastUsedAt: cells.time("lastUsedAt"),
    idleTimeoutSeconds: cells.integer("idleTimeoutSeconds"),
    allowedIps: cells.list("allowedIps"),
    rateLimit: cells.object("rateLimit"),
    remaining: cells.integer("remaining"),
    refill: cells.object("refill"),
    nextRefillAt: cells.time("nextRefillAt"),
  };
};

function betterAuthLimits(cells: Cells, createdAt: string | undefined): ReturnType<Reader> {
  const [limit, windowMs] = [cells.integer("rateLimitMax"), cells.integer("rateLimitTimeWindow")];
  const isLimited = cells.boolean("rateLimitEnabled") !== false && limit !== undefined && windowMs !== undefined;
  const remaining = cells.integer("remaining");
  const [amount, intervalMs] = [cells.integer("refillAmount"), cells.integer("refillInterval")];
  const refilledAt = cells.time("lastRefillAt") ?? createdAt;
  const limits = { remaining, rateLimit: isLimited ? { limit, windowSeconds: toSeconds(windowMs) } : undefined };
  // Better Auth counts nothing while `remaining` is null, whatever the refill says.
  if (remaining === undefined || !amount || !intervalMs) return limits;
  const nextRefillAt = refilledAt && toIso(Date.parse(refilledAt) + intervalMs);
  return { ...limits, refill: { amount, intervalSeconds: toSeconds(intervalMs) }, nextRefillAt };
}

/** A `customKeyGenerator` need not use the prefix. `start` is how the key truly begins. */
function betterAuthPrefix(prefix: string, start: string): string {
  if (start.startsWith(SESSION_PREFIX)) return SESSION_PREFIX;
  return start.startsWith(prefix) || prefix.startsWith(start) ? prefix : start;
}

const betterAuth: Reader = (cells, options) => {
  cells.skip("id", "updatedAt", "requestCount");
  if ((cells.text("configId") ?? "default") !== "default") {
    throw invalid(
      '"configId" holds the key to one configuration. Use scopes for that, and --ignore configId. ' +
        "If that one's keys belong to organizations, import them on their own, with --references organization.",
    );
  }
  const [hash, keyPrefix, createdAt] = [cells.text("key"), cells.text("start"), cells.time("createdAt")];
  if (keyPrefix && keyPrefix.length > 3 && hash?.startsWith(keyPrefix))
    throw invalid('"key" holds the key itself (disableKeyHashing). Replace it with its SHA-256.');
  return {
    hash,
    keyPrefix,
    createdAt,
    prefix: betterAuthPrefix(cells.text("prefix") ?? "", keyPrefix ?? ""),
    userId: cells.id("referenceId") ?? cells.id("userId"),
    orgId: cells.id("orgId"),
    name: cells.text("name"),
    metadata: cells.object("metadata"),
    scopes: pairsIn(cells, "permissions")?.map((pair) => foreignScope(pair.join(":"), options)),
    enabled: cells.boolean("enabled"),
    expiresAt: cells.time("expiresAt", "end"),
    lastUsedAt: cells.time("lastRequest"),
    ...betterAuthLimits(cells, createdAt),
  };
};

const keypal: Reader = (cells, options) => {
  cells.add(cells.object("metadata") ?? {});
  cells.skip("id", "rotatedTo");
  const scopes = cells.list("scopes")?.map((scope) => foreignScope(scope, options));
  const held = pairsIn(cells, "resources")?.map(([resource, scope]) => `${foreignScope(scope, options)}@${resource}`);
  return {
    hash: cells.text("keyHash"),
    userId: cells.id("ownerId"),
    orgId: cells.id("orgId"),
    name: cells.text("name"),
    description: cells.text("description"),
    tags: cells.list("tags", /[,;]/),
    scopes: scopes || held ? [...(scopes ?? []), ...(held ?? [])] : undefined,
    allowedIps: cells.list("allowedIps"),
    enabled: cells.boolean("enabled"),
    revokedAt: cells.time("revokedAt"),
    expiresAt: cells.time("expiresAt", "end"),
    createdAt: cells.time("createdAt"),
    lastUsedAt: cells.time("lastUsedAt"),
  };
};

const PRESETS = { "better-auth": betterAuth, keypal };

/** A column that nobody reads may be what restricted the key, so it is refused. */
export function readRow(given: unknown, options: ImportOptions, dateOrders: DateOrders): ImportRow {
  refuseStrayRow(given);
  refuseSalted(given, options);
  const cells = new Cells(given, options, dateOrders);
  const row = (options.preset ? PRESETS[options.preset] : plain)(cells, options);
  const unknown = cells.unread().map((name) => `"${name.slice(0, 30)}"`);
  if (unknown.length === 0) return validated(schemas.ImportRow, row);
  const preset = options.preset ? "" : " name the system with --preset,";
  throw invalid(`Unknown column ${unknown.join(", ")}. Rename it,${preset} or if it restricts nothing --ignore it.`);
}
