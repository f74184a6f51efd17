import { didYouMean, nearMiss, PylonError, shown } from "../../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../../schema/generated/keys-config.js";
import { covers } from "./covers.js";
import { CustomScopes, isBuiltIn, parseScope, ROTATE_SCOPE, VERIFY_SCOPE } from "./grants.js";
import { unguardedTwin } from "./typos.js";

const CUSTOM_NAME = /^[\w.-]+(:[\w.-]+)*$/;
/** With no app, the names are those that the library's user already has, such as "read/orders" or a URL. */
const LIBRARY_NAME = /^(?!keys:)[^\s\p{C}@*]{1,300}$/u;
const STORABLE = /^[^\s\p{C}]{1,300}$/u;
const FREE_TEXT = /^[^\s\p{C}]+$/u;

function invalidScope(message: string): PylonError {
  return new PylonError("INVALID_SCOPE", message, {
    hint: "GET /api/keys/scopes lists the scopes that you can grant.",
  });
}

interface CatalogOptions {
  /** The `entity:` and `fn:` scopes, each with its description. Absent where there is no manifest. */
  appScopes?: Iterable<[string, string]>;
  /** Whether only those and the config's scopes exist. */
  isClosed: boolean;
  warn(text: string): void;
}

/** The scopes that exist. With no app and no list, any text is a scope. */
export class ScopeCatalog {
  readonly custom: CustomScopes;
  /** Scope → description. */
  readonly described: ReadonlyMap<string, string>;
  private readonly isClosed: boolean;
  private readonly warn: CatalogOptions["warn"];
  private readonly warnedOf = new Set<string>();

  constructor(
    private readonly config: KeysConfig,
    { appScopes, isClosed, warn }: CatalogOptions,
  ) {
    this.isClosed = isClosed;
    this.warn = warn;
    this.custom = new CustomScopes(config, !isClosed);
    this.described = new Map([
      ...(appScopes ?? []),
      ...[...this.custom.declared].map(([name, { description }]): [string, string] => [name, description ?? name]),
      ["*", "Everything that the owner may do, except to manage keys"],
      [ROTATE_SCOPE, "Replace this key with a new one"],
      [VERIFY_SCOPE, "Verify other keys"],
    ]);
    this.checkConfig(appScopes !== undefined);
  }

  /** Throws for a scope that could never allow anything. */
  check(text: string): void {
    if (!FREE_TEXT.test(text))
      throw invalidScope(`"${shown(text)}" is not a scope: it cannot be empty or hold spaces.`);
    const { scope, resource } = parseScope(text);
    if (!this.exists(scope)) {
      throw invalidScope(`"${shown(scope)}" is not a scope of this app.${didYouMean(scope, this.described.keys())}`);
    }
    this.warnOfGuardedTwin(scope);
    if (resource === undefined) return;
    if (resource === "" || resource === "*" || /^(\*$|fn:|keys:|entity:\*)/.test(scope)) {
      throw invalidScope(
        `"${shown(text)}" is not a scope. Put "@" and one id after a scope of one entity, or a custom scope.`,
      );
    }
  }

  /** Why no key could be given this scope, if none could. */
  problemWith(text: string): string | undefined {
    try {
      this.check(text);
      return undefined;
    } catch (error) {
      return (error as Error).message;
    }
  }

  warnIfUngrantable(text: string): void {
    const problem = this.problemWith(text);
    if (problem) this.warnOnce(text, `A key check requires a scope that no key can be given: ${problem}`);
  }

  /** Whether it names one thing that a request can ask for. Only these are counted, so that counts stay few. */
  isConcrete(scope: string): boolean {
    if (scope.includes("*")) return false;
    // Text that a database cannot store or index would fail the whole batch of counts, each time it was tried.
    return this.isClosed ? this.described.has(scope) : STORABLE.test(scope);
  }

  /** Where any text is a scope, a misspelling shows only when the other spelling is used. */
  private warnOfGuardedTwin(scope: string): void {
    if (this.isClosed || this.described.has(scope)) return;
    const guarded = [...this.custom.declared].flatMap(([name, { roles }]) => (roles ? name : []));
    const name = nearMiss(scope, guarded);
    if (name !== undefined) this.warnOnce(name, `${unguardedTwin(name, shown(scope))} If not, declare both.`);
  }

  private warnOnce(subject: string, warning: string): void {
    if (!this.warnedOf.has(subject)) this.warn(warning);
    this.warnedOf.add(subject);
  }

  private exists(scope: string): boolean {
    if (this.described.has(scope) || scope === "entity:*:*") return true;
    if (!this.isClosed) return scope !== "" && !scope.startsWith("keys:");
    return !isBuiltIn(scope) && [...this.custom.declared.keys()].some((name) => covers(scope, name));
  }

  private checkConfig(hasApp: boolean): void {
    const { default_scopes = [], publishable_scopes = [] } = this.config;
    const refuse = (option: string, problem: string): never => {
      throw new PylonError("INVALID_MANIFEST", `api_keys: ${option}: ${problem}`);
    };
    const checkAll = (option: string, scopes: string[], forbidden: RegExp): void => {
      for (const scope of scopes) {
        if (forbidden.test(scope)) refuse(option, `"${scope}" cannot stand here. Remove it.`);
        const problem = this.problemWith(scope);
        if (problem) refuse(option, problem);
      }
    };
    for (const [name, { implies = [] }] of this.custom.declared) {
      if (hasApp && (!CUSTOM_NAME.test(name) || isBuiltIn(`${name}:`))) {
        refuse("custom_scopes", `"${name}" must look like "orders:read", and not begin with entity, fn or keys.`);
      }
      if (!hasApp && !LIBRARY_NAME.test(name)) {
        refuse("scopes", `"${name}" must have 1 to 300 characters, no space, "@" or "*", and not begin with "keys:".`);
      }
      checkAll(`custom_scopes."${name}".implies`, implies, /^keys:|@/);
    }
    checkAll("default_scopes", default_scopes, /^keys:verify$/);
    checkAll("publishable_scopes", publishable_scopes, /^keys:/);
  }
}
