import type { Logger } from "pino";
import type { Manifest } from "../schema/generated/manifest.js";
import type { Schema } from "../schema/schema.js";
import type { Caller } from "./auth/caller.js";
import type { AuthExtensions } from "./auth/context.js";
import type { Sessions } from "./auth/sessions.js";
import type { AccountHooks, Users } from "./auth/users.js";
import type { Database } from "./db/database.js";
import type { Layout } from "./db/layout.js";
import type { Transaction } from "./db/transaction.js";
import type { Confinement, Gate, RowAccess, RowConstraint } from "./entities/gate.js";
import type { Model } from "./entities/model.js";
import type { Provision } from "./entities/provision.js";
import type { Store, WriteHooks } from "./entities/store.js";
import type { Denial } from "./errors.js";
import type { FunctionDefinition } from "./functions/definition.js";
import type { Origins } from "./http/origins.js";
import type { RequestHooks } from "./http/request-hooks.js";
import type { Incoming, Route } from "./http/route.js";
import type { Jobs } from "./jobs/jobs.js";
import type { Mail } from "./mail/mail.js";
import type { Metric } from "./metrics/format.js";
import type { Policies } from "./policy/policies.js";
import type { SecretFinder, Secrets } from "./secrets.js";
import type { Settings } from "./settings.js";
import type { Throttle } from "./throttle.js";
import type { Clock } from "./time.js";

/** A plugin, as a manifest names it. Every member but `name` is optional. */
export interface Plugin<Config = unknown, Api = unknown> {
  name: string;
  /** Checks the manifest's `config` before any method here sees it. */
  configSchema?: Schema<Config>;
  /** What else is wrong with the config, as a sentence. It stops the start before the database is opened. */
  checkConfig?(config: Config, manifest: Manifest): string | undefined;
  /** Plugins that are turned on with this one, and start before it. */
  requires?: string[];
  /** Whether a manifest may list it more than once. */
  repeatable?: boolean;
  /** Turns the plugin on though the manifest does not list it. */
  impliedBy?(manifest: Manifest): boolean;
  /**
   * Additions to `auth`, and headers that carry the plugin's credentials. Also called, with no config, while the
   * plugin is off, so that policies still load and its credentials are refused rather than ignored.
   */
  auth?(config: Config | undefined): AuthExtensions & { headers?: string[] };
  storage?(manifest: Manifest, config: Config): Storage;
  start?(host: Host, config: Config): PluginParts<Api> | Promise<PluginParts<Api>>;
}

/** What a plugin keeps in the database: entities that the app sees, and tables that it does not. */
export interface Storage extends Partial<Layout> {
  entities?: Provision[];
  /** Entity name → the field that names its tenant, where the usual names do not. */
  tenantFields?: Record<string, string>;
}

/** What a running plugin adds to the host. */
export interface PluginParts<Api = unknown> extends RequestHooks, AccountHooks, SecretFinder {
  /** For other plugins and the embedding program. */
  api?: Api;
  routes?: Route[];
  /** Returns nothing for a token that is not this plugin's. */
  resolveCredential?(token: string, request: Incoming): Promise<Caller | Denial | undefined> | undefined;
  /** For a scheduled call: the caller that a delegation stands for now, or a refusal. Nothing if it is not known here. */
  resumeCredential?(delegationId: string, lineage?: string): Promise<Caller | Denial | undefined>;
  /** Whether text that may be someone else's, such as Basic's password, is meant as this plugin's, right or wrong. */
  recognizesCredential?(text: string): boolean | Promise<boolean>;
  /** The answer to a token that no plugin knows. */
  unknownCredential?: Denial;
  /** A more exact answer than `unknownCredential`, where the token shows what went wrong. */
  explainCredential?(token: string): Denial | undefined;
  /** Narrows the rows that a caller can reach, whatever the policy says. */
  constrain?(access: RowAccess): RowConstraint[];
  /** Narrows them by what other rows say, for a caller whose credential is this plugin's. Not yet stable. */
  confine?(caller: Caller): Confinement | undefined;
  hooks?: WriteHooks;
  /** Additions to a function's `ctx`. */
  context?(call: FunctionCall): Record<string, unknown>;
  /** Additions to `GET /metrics`, read at each scrape. */
  metrics?(): Metric[];
  /** For the OpenAPI document: names for its routes' schemas, and the ways to send its scoped credentials. */
  openApi?: { schemas?: Readonly<Record<string, Schema>>; securitySchemes?: Record<string, object> };
  /** Warnings about the config, asked for once every route is known. They are logged, and `check` prints them. */
  warnings?(routes: readonly Route[]): string[];
  /** Pages for people, which are listed at start. */
  pages?: { label: string; path: string }[];
  close?(): void | Promise<void>;
}

export interface FunctionCall {
  caller: Caller;
  type: FunctionDefinition["type"];
  /** Set in a mutation. */
  tx?: Transaction;
}

/** What the host lends to a plugin. docs/host/writing-a-plugin.md lists the members that are stable. */
export interface Host {
  manifest: Manifest;
  model: Model;
  settings: Settings;
  secret: string;
  /** Refuses or masks the secrets in a text. */
  secrets: Secrets;
  now: Clock;
  log: Logger;
  db: Database;
  /** Reads and writes entity rows, with hooks and no access checks. */
  store: Store;
  /** The access checks. */
  gate: Gate;
  policies: Policies;
  users: Users;
  sessions: Sessions;
  origins: Origins;
  throttle: Throttle;
  jobs: Jobs;
  mail: Mail;
  functions: ReadonlyMap<string, FunctionDefinition>;
  /** A transaction in the caller's turn, which commits nothing once they have lost their authority. */
  writeAs<Result>(caller: Caller, work: (tx: Transaction, caller: Caller) => Promise<Result>): Promise<Result>;
  /** The `api` of a plugin that has started. */
  apiOf<Api>(plugin: Pick<Plugin<never, Api>, "name" | "start">): Api | undefined;
}
