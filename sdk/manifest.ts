import type { Plugin } from "../runtime/plugin.js";
import type { AuthDeclaration, Manifest, PluginDeclaration } from "../schema/generated/manifest.js";
import { declareEntity, type EntityDefinition } from "./declarations.js";
import { inlinePluginError } from "./define-plugin.js";

/** The manifest's `auth` section, in camelCase. */
export interface AuthConfig {
  /** `false` lets only invited or existing people in. */
  allowSignup?: boolean;
  user?: { entity?: string; expose?: string[]; hide?: string[]; adminField?: string };
  session?: { expiresIn?: number; cookieCache?: unknown };
  org?: {
    entity?: string;
    memberEntity?: string;
    inviteEntity?: string;
    roles?: string[];
    disabled?: boolean;
    allowCreate?: boolean;
    revealInviteLinks?: boolean;
  };
  trustedOrigins?: string[];
}

/** The parts of an app. All are optional. */
export interface AppDefinition extends Omit<Manifest, "entities" | "plugins"> {
  entities?: EntityDefinition[];
  plugins?: PluginDeclaration[];
}

function withSnakeCaseKeys(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [
      key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`),
      withSnakeCaseKeys(inner),
    ]),
  );
}

/**
 * Configures users, sessions and organizations.
 *
 * @example
 * auth({ session: { expiresIn: 7 * 24 * 3600 }, org: { roles: ["editor", "viewer"] } });
 */
export function auth(config: AuthConfig = {}): AuthDeclaration {
  return withSnakeCaseKeys(config) as AuthDeclaration;
}

/** JSON would keep such a plugin's name and lose its code. */
function refuseCode(plugin: PluginDeclaration | Plugin): void {
  const hasCode = "hooks" in plugin || Object.values(plugin).some((member) => typeof member === "function");
  if (hasCode) throw inlinePluginError(plugin.name);
}

/**
 * Puts the parts together as a manifest, for `pylon-keys codegen` or `createApp`, which check it.
 *
 * @example
 * export default buildManifest({ name: "shop", entities: [Project], plugins: [definePlugin("api_keys")] });
 */
export function buildManifest({ name, version, entities = [], ...sections }: AppDefinition): Manifest {
  for (const plugin of sections.plugins ?? []) refuseCode(plugin);
  const manifest = { manifest_version: 1, name, version, entities: entities.map(declareEntity), ...sections };
  return JSON.parse(JSON.stringify(manifest)) as Manifest;
}

/**
 * Another name for `buildManifest`.
 *
 * @example
 * export default app({ name: "shop", entities: [Project] });
 */
export const app: typeof buildManifest = buildManifest;
