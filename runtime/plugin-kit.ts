// The plugin contract, and the tools that go with it. Built-in plugins import from here alone.
export { sql } from "kysely";
export type { Logger } from "pino";
export type { Invitee } from "./auth/applicant.js";
export { readBearer } from "./auth/bearer.js";
export { type Caller, customerOf, type Delegation, type Demand, isDenial, makeCaller } from "./auth/caller.js";
export {
  type AuthContext,
  type AuthExtensions,
  BUILT_IN_ORG_ROLES,
  combineRoles,
  type Identity,
  parseStringList,
} from "./auth/context.js";
export type { CredentialHooks } from "./auth/credentials.js";
export { Argon2Hasher, DEFAULT_COST, sameSecret, sha256 } from "./auth/hashing.js";
export {
  AMBIGUOUS,
  CROSS_SITE_BASIC,
  isCrossOrigin,
  ownCredentials,
  readSentCredentials,
  type SentCredentials,
  unwrapCredential,
} from "./auth/header-credentials.js";
export { isManager, MANAGING_ROLES, OWNER } from "./auth/org-roles.js";
export { displayNameOf, isProtectedUrl, verifiedEmailOf } from "./auth/provider-trust.js";
export { currentCaller, recheckCallerIn } from "./auth/recheck.js";
export { SIGNUP_DISABLED } from "./auth/sign-up.js";
export { parseEmail } from "./auth/user-fields.js";
export { userEntityName } from "./auth/users.js";
export { BASE_62, CHECKSUM_LENGTH, checksum } from "./checksum.js";
export { chunks } from "./chunks.js";
export { gathered, isPromise, serialized } from "./concurrency.js";
export type { CacheStamp, ChangeFeed } from "./db/change-feed.js";
export { type CommitReceipt, commitReceipt } from "./db/commit-receipt.js";
export { allOf, anyOf, type Condition, equals } from "./db/condition.js";
export type { Database } from "./db/database.js";
export { cascade } from "./db/dependents.js";
export { type DialectName, duplicate, META_TABLE } from "./db/driver.js";
export { hasColumn, readMeta, tablesWithColumn } from "./db/facts.js";
export { givenRows, isAmong } from "./db/given-rows.js";
export {
  type Cleanup,
  type Dependents,
  type Lookup,
  lookupStatement,
  quote,
  type Table,
  type Watch,
} from "./db/layout.js";
export { containing } from "./db/like.js";
export { perDialect } from "./db/per-dialect.js";
export { batchedByRow } from "./db/row-batches.js";
export type { Sql } from "./db/sql.js";
export { storedTime } from "./db/stored-time.js";
export type { Transaction } from "./db/transaction.js";
export type { Turn } from "./db/turn.js";
export { toWhere } from "./db/where.js";
export type { Entity, Operation, Row } from "./entities/entity.js";
export type { Confinement, RowAccess, RowConstraint } from "./entities/gate.js";
export { Ownership } from "./entities/ownership.js";
export { type Provision, referencedEntity } from "./entities/provision.js";
export type { WriteHooks } from "./entities/store.js";
export { asText, normalizeStringList, shown } from "./entities/values.js";
export { type Denial, denial, enforce, forbidden, invalid, PylonError } from "./errors.js";
export { checkCallable } from "./functions/callable.js";
export { addressBucket, normalizeAddress } from "./http/address.js";
export { originsProblem } from "./http/origins.js";
export { DEFAULT_PAGE, type Page, paged, toPage } from "./http/paging.js";
export { matchPath, pathPatternProblem } from "./http/path-pattern.js";
export { publicPathOf } from "./http/public-path.js";
export type { RequestHooks } from "./http/request-hooks.js";
export { type Incoming, type Route, type RouteRequest, route } from "./http/route.js";
export { newId } from "./ids.js";
export { mailboxOf } from "./inbox.js";
export { recurringId } from "./jobs/attempt.js";
export { Jobs } from "./jobs/jobs.js";
export { type Journal, journalsOf } from "./jobs/journal.js";
export type { Job } from "./jobs/kind.js";
export { backOff, throttlingOf } from "./jobs/throttling.js";
export { refuseUnknownNames } from "./known-names.js";
export type { Mail } from "./mail/mail.js";
export { memoize } from "./memoize.js";
export type { Metric } from "./metrics/format.js";
export { Arena, mostBytesOf, NOWHERE, SEGMENT_BYTES } from "./off-heap/arena.js";
export { NameIndex } from "./off-heap/name-index.js";
export { maskSecrets, ownKeysIn, pastedSecretError, secretsIn } from "./pasted-secrets.js";
export type { FunctionCall, Host, Plugin, PluginParts, Storage } from "./plugin.js";
export type { Policies } from "./policy/policies.js";
export { isRecord } from "./records.js";
export { describeFailure, redact } from "./redact.js";
export { didYouMean, nearMiss } from "./suggest.js";
export { type Throttle, tooMany } from "./throttle.js";
export {
  type Clock,
  DAY_MS,
  HOUR_MS,
  hasPassed,
  MINUTE_MS,
  normalizeTime,
  parseIso,
  parseStoredTime,
  SECOND_MS,
  toIso,
  toUnixSeconds,
} from "./time.js";
export { validated } from "./validation.js";
