import type { AuthExtensions } from "../auth/context.js";
import type { Plugin } from "../plugin.js";
import { didYouMean } from "../suggest.js";
import { findProblem } from "../validation.js";
import type { LoadedManifest } from "./load.js";

/** Pylon lists password sign-in as a plugin. Here it is part of the host, and always on. */
export const ALWAYS_ON = "password_auth";

export interface EnabledPlugin {
  plugin: Plugin;
  config: unknown;
}

/** The plugins to run, in manifest order, except that each comes after those it requires. */
export function enablePlugins(
  loaded: LoadedManifest,
  known: readonly Plugin[],
  imported: ReadonlyMap<string, Plugin>,
): EnabledPlugin[] {
  const byName = new Map(known.map((plugin) => [plugin.name, plugin]));
  const listed: EnabledPlugin[] = [];
  for (const [position, { name, config = {} }] of (loaded.manifest.plugins ?? []).entries()) {
    if (name === ALWAYS_ON) {
      if (Object.keys(config).length === 0) continue;
      // An option that was ignored could be one that tightens something.
      throw loaded.error(["plugins", position, "config"], `"${name}" has no options on this host. Remove its config.`);
    }
    const plugin = imported.get(name) ?? byName.get(name);
    if (!plugin) {
      const advice =
        didYouMean(name, byName.keys()) ||
        " Remove it once you know that it guards nothing. A plugin of your own is named by a path that starts with ./, or by an installed package.";
      throw loaded.error(["plugins", position, "name"], `This host has no plugin "${name}".${advice}`);
    }
    if (!plugin.repeatable && listed.some((other) => other.plugin === plugin)) {
      throw loaded.error(["plugins", position, "name"], `The plugin "${name}" is listed twice. Keep one.`);
    }
    const problem = plugin.configSchema && findProblem(plugin.configSchema, config);
    if (problem) throw loaded.error(["plugins", position, "config", ...problem.path], `${name}: ${problem.message}`);
    const objection = plugin.checkConfig?.(config, loaded.manifest);
    if (objection) throw loaded.error(["plugins", position, "config"], `${name}: ${objection}`);
    listed.push({ plugin, config });
  }

  const ordered = new Set<EnabledPlugin>();
  const unlisted = (plugin: Plugin): EnabledPlugin => {
    const { name, configSchema } = plugin;
    const problem =
      (configSchema && findProblem(configSchema, {})?.message) ?? plugin.checkConfig?.({}, loaded.manifest);
    if (problem) throw loaded.error(["plugins"], `The plugin "${name}" needs a config, so list it. ${problem}`);
    return { plugin, config: {} };
  };
  const entryFor = (plugin: Plugin): EnabledPlugin =>
    [...ordered, ...listed].find((entry) => entry.plugin === plugin) ?? unlisted(plugin);
  const add = (entry: EnabledPlugin, dependents: string[]): void => {
    const { name, requires = [] } = entry.plugin;
    if (dependents.includes(name)) throw loaded.error(["plugins"], `The plugin "${name}" ends up requiring itself.`);
    for (const required of requires) {
      const plugin = byName.get(required);
      if (!plugin) throw loaded.error(["plugins"], `The plugin "${name}" requires "${required}". List that one too.`);
      add(entryFor(plugin), [...dependents, name]);
    }
    ordered.add(entry);
  };
  for (const entry of listed) add(entry, []);
  for (const plugin of known) if (plugin.impliedBy?.(loaded.manifest)) add(entryFor(plugin), []);
  return [...ordered];
}

/** What all known plugins add to `auth`, whether they are on or off. */
export function collectPluginAuth(
  known: readonly Plugin[],
  enabled: EnabledPlugin[],
): Required<AuthExtensions> & { headers: string[] } {
  const parts = known.map((plugin) => plugin.auth?.(enabled.find((entry) => entry.plugin === plugin)?.config) ?? {});
  return {
    defaults: Object.assign({}, ...parts.map((part) => part.defaults)),
    values: Object.assign({}, ...parts.map((part) => part.values)),
    checks: Object.assign({}, ...parts.map((part) => part.checks)),
    headers: parts.flatMap((part) => part.headers ?? []).map((name) => name.toLowerCase()),
  };
}
