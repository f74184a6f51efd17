import type { Demand } from "../../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../../schema/generated/keys-config.js";
import { covers } from "./covers.js";

export const ROTATE_SCOPE = "keys:rotate";
export const VERIFY_SCOPE = "keys:verify";
const BUILT_IN = /^(entity|fn|keys):/;

export function isBuiltIn(scope: string): boolean {
  return BUILT_IN.test(scope);
}

/** Splits `<scope>@<id>`. */
export function parseScope(text: string): Demand {
  const at = text.indexOf("@");
  return at < 0 ? { scope: text } : { scope: text.slice(0, at), resource: text.slice(at + 1) };
}

function formatScope({ scope, resource }: Demand): string {
  return resource === undefined ? scope : `${scope}@${resource}`;
}

/** The app's custom scopes, and who may use them. */
export class CustomScopes {
  readonly declared: ReadonlyMap<string, NonNullable<KeysConfig["custom_scopes"]>[string]>;

  constructor(
    config: KeysConfig,
    /** With no manifest, a scope is any string. With one, an undeclared scope is a typo, and nobody has it. */
    private readonly allowsUndeclared: boolean,
  ) {
    this.declared = new Map(Object.entries(config.custom_scopes ?? {}));
  }

  /** Whether someone with these roles could use the scope at all. With no roles given, whether anyone could. */
  isOpenTo(scope: string, roles: readonly string[] | undefined): boolean {
    const custom = this.declared.get(scope);
    if (!custom) return this.allowsUndeclared || isBuiltIn(scope) || scope.includes("*");
    return !roles || !custom.roles || custom.roles.some((role) => roles.includes(role));
  }
}

/** What a list of scopes allows to an owner with given roles, with all that they imply. */
export class Grants {
  private readonly grants: Demand[];

  constructor(
    readonly custom: CustomScopes,
    scopes: readonly string[],
    private readonly roles?: readonly string[],
  ) {
    // A set visits what is added to it on the way, and each entry once, so a cycle of implications ends.
    const texts = new Set(scopes);
    for (const text of texts) {
      const { scope: pattern, resource } = parseScope(text);
      for (const [name, { implies = [] }] of custom.declared) {
        if (!covers(pattern, name) || !custom.isOpenTo(name, roles)) continue;
        for (const scope of implies) texts.add(formatScope({ scope, resource }));
      }
    }
    this.grants = [...texts].map(parseScope);
  }

  allows({ scope, resource, listing }: Demand): boolean {
    for (const grant of this.grants) {
      const reaches = grant.resource === undefined || grant.resource === resource || listing;
      if (reaches && covers(grant.scope, scope)) return this.custom.isOpenTo(scope, this.roles);
    }
    return false;
  }

  /** The rows that a scope is held to, or nothing if it is held to none. */
  resourcesOf(scope: string): string[] | undefined {
    const resources = this.grants.filter((grant) => covers(grant.scope, scope)).map(({ resource }) => resource);
    return resources.includes(undefined) ? undefined : (resources as string[]);
  }
}
