import { PylonError } from "./errors.js";
import { didYouMean } from "./suggest.js";

export type Environment = Record<string, string | undefined>;

export const SHORTEST_SECRET = 32;
const MAKE_A_SECRET = `Make one with: node -p "crypto.randomBytes(32).toString('hex')"`;

/** No message repeats a setting's value: any of them may hold a secret that was pasted on the wrong line. */
export function invalidSetting(message: string, hint?: string): PylonError {
  return new PylonError("INVALID_SETTING", message, { hint });
}

export function readText(env: Environment, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

export function readInteger(env: Environment, name: string, min: number, max: number): number | undefined {
  const text = readText(env, name);
  if (text === undefined) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw invalidSetting(`${name} must be a whole number from ${min} to ${max}.`);
}

export function readBoolean(env: Environment, name: string): boolean | undefined {
  const text = readText(env, name)?.toLowerCase();
  if (text === undefined) return undefined;
  if (["true", "1", "yes", "on"].includes(text)) return true;
  if (["false", "0", "no", "off"].includes(text)) return false;
  throw invalidSetting(`${name} must be true or false.`);
}

export function readChoice<Choice extends string>(
  env: Environment,
  name: string,
  choices: readonly Choice[],
): Choice | undefined {
  const text = readText(env, name);
  if (text === undefined) return undefined;
  const choice = choices.find((candidate) => candidate.toLowerCase() === text.toLowerCase());
  if (choice !== undefined) return choice;
  throw invalidSetting(`${name} must be one of ${choices.join(", ")}.${didYouMean(text, choices)}`);
}

export function readSecret(env: Environment, name: string): string | undefined {
  const text = readText(env, name);
  if (text === undefined || text.length >= SHORTEST_SECRET) return text;
  throw invalidSetting(`${name} must have at least ${SHORTEST_SECRET} characters.`, MAKE_A_SECRET);
}

/** An http(s) URL with no user, password, query, fragment or wildcard. */
export function parseWebUrl(text: string): URL | undefined {
  if (!/^https?:\/\/[^*?#@\s]+$/i.test(text) || !URL.canParse(text)) return undefined;
  return new URL(text);
}
