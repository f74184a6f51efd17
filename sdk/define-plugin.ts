import type { FieldType } from "../runtime/entities/entity.js";
import { type Provision, referencedEntity } from "../runtime/entities/provision.js";
import { PylonError } from "../runtime/errors.js";
import { declarationProblems } from "../runtime/manifest/declaration-checks.js";
import { unenforcedOptions } from "../runtime/manifest/unenforced-options.js";
import type { Plugin } from "../runtime/plugin.js";
import { didYouMean } from "../runtime/suggest.js";
import { findProblem } from "../runtime/validation.js";
import { type EntityDeclaration, type PluginDeclaration, schemas } from "../schema/generated/manifest.js";
import { declareEntity, type EntityDefinition } from "./declarations.js";
import { adaptHooks, HOOK_NAMES, type PluginHooks } from "./plugin-hooks.js";

/** A plugin as Pylon writes one. */
export interface PluginDefinition {
  name: string;
  entities?: EntityDefinition[];
  hooks?: PluginHooks;
}

/**
 * Names a plugin for the manifest: a built-in one, a package, or a file by its path from the manifest.
 *
 * @example
 * definePlugin("api_keys", { default_lifetime_days: 90 });
 */
export function definePlugin(name: string, config?: Record<string, unknown>): PluginDeclaration;
/**
 * Makes a plugin with entities and write hooks. Default-export it from a file of its own, and name that file in the
 * manifest.
 *
 * @example
 * export default definePlugin({ name: "keep_invoices", hooks: { beforeDelete: (entity) => entity !== "Invoice" } });
 */
export function definePlugin(definition: PluginDefinition): Plugin;
export function definePlugin(
  given: string | PluginDefinition,
  config?: Record<string, unknown>,
): PluginDeclaration | Plugin {
  if (typeof given === "string") return config === undefined ? { name: given } : { name: given, config };
  const { name, entities = [], hooks = {} } = given;
  refuseUnknown(name, given, ["name", "entities", "hooks"]);
  refuseUnknown(name, hooks, HOOK_NAMES);
  const provisions = checked(name, entities.map(declareEntity)).map(provisionOf);
  const plugin: Plugin = {
    name,
    storage: () => ({ entities: provisions }),
    start: () => ({ hooks: adaptHooks(name, hooks) }),
  };
  // Covers a manifest that is put together by hand and then printed.
  return Object.defineProperty(plugin, "toJSON", {
    value: (): never => {
      throw inlinePluginError(name);
    },
  });
}

export function inlinePluginError(name: string): PylonError {
  return new PylonError("INVALID_PLUGIN", `The plugin "${name}" is code, which a JSON manifest cannot hold.`, {
    hint: `Make it the default export of plugins/${name}.ts, and list definePlugin("./plugins/${name}.ts") instead.`,
  });
}

/** A misspelt hook would never run. */
function refuseUnknown(plugin: string, given: object, known: readonly string[]): void {
  const unknown = Object.keys(given).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  const advice = didYouMean(unknown, known) || ` Use ${known.join(", ")}.`;
  throw new PylonError(
    "INVALID_PLUGIN",
    `The plugin "${plugin}" has "${unknown}", which would never be used.${advice}`,
  );
}

function checked(plugin: string, entities: EntityDeclaration[]): EntityDeclaration[] {
  const manifest = { entities };
  const problem =
    findProblem(schemas.Manifest, manifest) ?? [...declarationProblems(manifest), ...unenforcedOptions(manifest)][0];
  if (problem) throw new PylonError("INVALID_PLUGIN", `The entities of the plugin "${plugin}": ${problem.message}`);
  return entities;
}

function provisionOf({ name, fields, indexes = [] }: EntityDeclaration): Provision {
  const provision: Required<Pick<Provision, "name" | "fields" | "indexes">> = {
    name,
    fields: {},
    indexes: indexes.map((index) => ({ fields: [...index.fields], unique: index.unique ?? false })),
  };
  for (const field of fields) {
    if (field.name === "id") continue;
    const target = referencedEntity(field.type);
    provision.fields[field.name] = {
      type: target ? "id" : (field.type as FieldType),
      target,
      required: !field.optional,
    };
    if (field.unique) provision.indexes.push({ fields: [field.name], unique: true });
  }
  return provision;
}
