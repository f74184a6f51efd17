import { type Denial, ownKeysIn } from "../../../runtime/plugin-kit.js";
import type { KeysConfig } from "../../../schema/generated/keys-config.js";
import { INVALID_KEY, NO_KEY } from "./denials.js";
import type { Prefixes } from "./imported-prefixes.js";
import { BODY_LENGTH, DEFAULT_PREFIX, looksLikeKey, PUBLIC_LENGTH, parseKey } from "./token.js";

const UNSET_VARIABLE = /^(?:undefined|null|none|nil|\[object \w+\]|\$\{?\w+\}?|\{\{.*\}\}|%\w+%)$/i;
const KEY_ID = /^ak_[0-9a-f]{32}$/;
const MASKED = /…|\.{3}|\*{3}|•/;
const SESSION_TOKEN = /^pylon_[0-9a-f]{64}$/;
/** Longer text is not searched, so that a refusal stays cheap. */
const LONGEST_TEXT = 512;
const LONGER_THAN_A_NAME = 20;
const SHORTEST_TELLING_PREFIX = 3;

/** What follows the prefix and the environment label, in text that begins as this app's keys do. */
function bodyOf(text: string, config: KeysConfig): string | undefined {
  const prefix = config.prefix?.replace(/_$/, "") ?? DEFAULT_PREFIX;
  return text.startsWith(`${prefix}_`) ? text.slice(text.lastIndexOf("_") + 1) : undefined;
}

function holdsKey(text: string): boolean {
  return !ownKeysIn(text.slice(0, LONGEST_TEXT)).next().done;
}

/** Tells the rest of a key from that of a user name, as in `acme_staging`. */
function looksRandom(text: string): boolean {
  return text.length >= (/[A-Z\d]/.test(text) ? PUBLIC_LENGTH : LONGER_THAN_A_NAME);
}

/** Whether text is a key of our own format, or what is left of one. */
export function resemblesKey(text: string, config: KeysConfig): boolean {
  return looksRandom(bodyOf(text, config) ?? "") || looksLikeKey(text) || holdsKey(text);
}

/** Whether text begins as some imported keys do, and goes on as a key would. */
export function resemblesImportedKey(text: string, prefixes: Prefixes): boolean {
  return [...prefixes].some(
    (prefix) =>
      prefix.length >= SHORTEST_TELLING_PREFIX && text.startsWith(prefix) && looksRandom(text.slice(prefix.length)),
  );
}

function causeOf(text: string, config: KeysConfig): string | undefined {
  if (text === "") return NO_KEY.message;
  if (text.length > LONGEST_TEXT || parseKey(text)) return undefined;
  if (UNSET_VARIABLE.test(text)) return "A placeholder was sent for the API key. Set the variable that should hold it.";
  if (KEY_ID.test(text)) return "This is a key's id, not the key. Send the secret that was shown when it was made.";
  if (SESSION_TOKEN.test(text)) return "This is a session token, not an API key. Make a key, and send that.";
  if (MASKED.test(text)) return "This is a masked key. Send the whole secret that was shown when it was made.";
  if (looksLikeKey(text)) return "The API key has a wrong character: its checksum does not match. Copy it again.";
  if (holdsKey(text)) return "The API key has other text around it. Send one key, and nothing else.";
  const body = bodyOf(text, config);
  if (body === undefined) return undefined;
  if (/[^A-Za-z0-9]/.test(body)) return "The API key has a space or a stray character in it. Copy it again.";
  return body.length < BODY_LENGTH ? "The API key is not valid, and looks cut short. Copy all of it." : undefined;
}

/** Names the slip behind an invalid key. It goes by the text alone, and so tells nothing of which keys exist. */
export function withDiagnosis<Refusal extends Denial>(refusal: Refusal, text: string, config: KeysConfig): Refusal {
  const message = refusal.code === INVALID_KEY.code ? causeOf(text, config) : undefined;
  return message === undefined ? refusal : { ...refusal, message };
}
