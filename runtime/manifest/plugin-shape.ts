import { PylonError } from "../errors.js";
import type { Host, Plugin, PluginParts } from "../plugin.js";
import { didYouMean } from "../suggest.js";
import { findProblem } from "../validation.js";

type Kind = "a string" | "a boolean" | "a function" | "an array" | "an object" | "anything";

const PLUGIN_MEMBERS: Record<keyof Plugin, Kind> = {
  name: "a string",
  configSchema: "an object",
  checkConfig: "a function",
  requires: "an array",
  repeatable: "a boolean",
  impliedBy: "a function",
  auth: "a function",
  storage: "a function",
  start: "a function",
};

const PARTS_MEMBERS: Record<keyof PluginParts, Kind> = {
  api: "anything",
  routes: "an array",
  responseHeaders: "a function",
  onRequest: "a function",
  onBadCredential: "a function",
  authorize: "a function",
  resolveCredential: "a function",
  resumeCredential: "a function",
  recognizesCredential: "a function",
  findSecrets: "a function",
  unknownCredential: "an object",
  explainCredential: "a function",
  roleIn: "a function",
  isInvited: "a function",
  onAccountReclaimed: "a function",
  constrain: "a function",
  confine: "a function",
  hooks: "an object",
  context: "a function",
  metrics: "a function",
  warnings: "a function",
  openApi: "an object",
  pages: "an array",
  close: "a function",
};

const HOOK_MEMBERS: Record<keyof NonNullable<PluginParts["hooks"]>, Kind> = {
  beforeInsert: "a function",
  afterInsert: "a function",
  beforeUpdate: "a function",
  afterUpdate: "a function",
  beforeDelete: "a function",
  afterDelete: "a function",
};

function kindOf(value: unknown): string {
  if (value === undefined || value === null) return "missing";
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" ? "an object" : `a ${typeof value}`;
}

/** An unknown member is refused: a misspelt `authorize` would guard nothing, and say nothing. */
function memberProblem(value: unknown, members: Record<string, Kind>): string | undefined {
  if (kindOf(value) !== "an object") return `it must be an object, and is ${kindOf(value)}.`;
  for (const [name, member] of Object.entries(value as object)) {
    if (!Object.hasOwn(members, name)) {
      const known = Object.keys(members);
      return `"${name}" is unknown.${didYouMean(name, known) || ` The members are ${known.join(", ")}.`}`;
    }
    const kind = members[name];
    if (member !== undefined && kind !== "anything" && kindOf(member) !== kind) return `"${name}" must be ${kind}.`;
  }
  return undefined;
}

/** Why a module's default export is not a plugin, if it is not. */
export function pluginProblem(exported: unknown): string | undefined {
  const problem = memberProblem(exported, PLUGIN_MEMBERS);
  if (problem) return problem;
  const { name, configSchema } = exported as Partial<Plugin>;
  if (!name) return 'it needs a "name".';
  try {
    if (configSchema) findProblem(configSchema, {});
  } catch (error) {
    return `"configSchema" is not a JSON Schema (${(error as Error).message}).`;
  }
  return undefined;
}

function routesProblem({ routes = [] }: PluginParts): string | undefined {
  const position = routes.findIndex(
    (route) =>
      typeof route?.method !== "string" || typeof route.path !== "string" || typeof route.handle !== "function",
  );
  return position < 0 ? undefined : `routes[${position}] needs a "method", a "path" and a "handle" function.`;
}

/** The same plugin, with a check on what its `start` returns. No compiler has seen code that is imported at run time. */
export function withPartsCheck(plugin: Plugin): Plugin {
  async function start(host: Host, config: unknown): Promise<PluginParts> {
    const parts = (await plugin.start?.(host, config)) ?? {};
    const problem =
      memberProblem(parts, PARTS_MEMBERS) ?? memberProblem(parts.hooks ?? {}, HOOK_MEMBERS) ?? routesProblem(parts);
    if (!problem) return parts;
    if (typeof parts.close === "function") await parts.close();
    throw new PylonError("INVALID_PLUGIN", `In what the plugin "${plugin.name}" returns from start(), ${problem}`);
  }
  return Object.create(plugin, { start: { value: start } });
}
