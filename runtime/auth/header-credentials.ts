import { denial } from "../errors.js";
import { readBearer } from "./bearer.js";

/** `name` is in lower case. */
export type ReadHeader = (name: string) => string | undefined;

/** Longer than any label. Every request meets this test, so it looks only at the start. */
const BARE_START = /^[\w-]{14}/;
/** A credential has no white space, so a word that ends in some is no part of one. */
const LABEL = /^(?:token\s+token=|(?:authorization|bearer|token|(?:x-)?api[-_]?key|key):?\s+)/i;
const QUOTED = /^(?:(["'`])([\w\s.~+/=:|-]*)\1|<([\w.~+/=:|-]*)>)$/;
const MAX_WRAPPERS = 4;
const BASIC = /^basic\s+/i;
const BARE_FOREIGN_SCHEME = /^(?:basic|digest|negotiate|ntlm)$/i;

export const AMBIGUOUS = denial("UNAUTHENTICATED", "The request carries two different credentials. Send one.");
export const CROSS_SITE_BASIC = denial("UNTRUSTED_ORIGIN", "Another site's page may not send a key as Basic.", {
  hint: "A browser repeats Basic credentials by itself. Send the key as `Authorization: Bearer <key>`.",
});

/** A credential without what pasting leaves around it: white space, quotes, and words such as `Bearer`. */
export function unwrapCredential(text: string): string {
  let rest = text.trim();
  for (let round = 0; round < MAX_WRAPPERS && !BARE_START.test(rest); round++) {
    rest = rest.replace(LABEL, "").replace(QUOTED, "$2$3").trim();
  }
  return rest;
}

/** What a request's headers hold that is, or may be, a credential of ours. */
export interface SentCredentials {
  /** From where only ours go: `Bearer`, and the key headers. Each is as it was sent, and no two are alike. */
  tokens: string[];
  /** From any other `Authorization`, which may be a proxy's. One counts only if it is recognized. */
  candidates: string[];
  /** `misspelt` has no scheme, or one such as `Token`: it was meant for us, whatever it holds. */
  scheme: "none" | "bearer" | "basic" | "misspelt" | "foreign";
}

function readAuthorization(authorization: string | undefined): SentCredentials {
  const value = authorization?.trim();
  if (!value) return { tokens: [], candidates: [], scheme: "none" };
  const bearer = readBearer(value);
  if (bearer !== undefined) return { tokens: [bearer], candidates: [], scheme: "bearer" };
  if (BASIC.test(value)) {
    const encoded = value.replace(BASIC, "");
    const pair = Buffer.from(encoded, "base64").toString();
    const colon = pair.indexOf(":");
    // Some clients forget the colon, or the encoding.
    const parts = [pair.slice(colon + 1), pair.slice(0, Math.max(colon, 0)), encoded];
    return { tokens: [], candidates: parts.map(unwrapCredential).filter(Boolean), scheme: "basic" };
  }
  const bare = unwrapCredential(value);
  const isForeign = BARE_FOREIGN_SCHEME.test(value) || (/\s/.test(bare) && !LABEL.test(value));
  const candidate = unwrapCredential(bare.replace(/^(?:\S+\s+|bearer[:=])/i, ""));
  return { tokens: [], candidates: [candidate], scheme: isForeign ? "foreign" : "misspelt" };
}

export function readSentCredentials(header: ReadHeader, keyHeaders: readonly string[]): SentCredentials {
  const sent = readAuthorization(header("authorization"));
  for (const name of keyHeaders) {
    const value = header(name);
    if (value && isNew(value, sent.tokens)) sent.tokens.push(value);
  }
  return sent;
}

function isNew(text: string, known: readonly string[]): boolean {
  return known.every((other) => unwrapCredential(other) !== unwrapCredential(text));
}

/** The different credentials of ours in a request: its tokens, and then the candidates that are recognized. */
export async function ownCredentials(
  { tokens, candidates }: SentCredentials,
  recognizes: (text: string) => boolean | Promise<boolean>,
): Promise<string[]> {
  const own = [...tokens];
  for (const text of candidates) if (isNew(text, own) && (await recognizes(text))) own.push(text);
  return own;
}

/** Whether a browser says that a page of another origin caused the request. Other clients say nothing. */
export function isCrossOrigin(header: ReadHeader): boolean {
  const site = header("sec-fetch-site");
  if (site !== undefined) return site !== "same-origin" && site !== "none";
  const source = header("origin") ?? header("referer");
  return source !== undefined && !(URL.canParse(source) && new URL(source).host === header("host"));
}
