import type { Schema } from "../../schema/schema.js";
import { shown } from "../entities/values.js";
import { invalid, PylonError } from "../errors.js";
import { validated } from "../validation.js";

const LARGEST_BODY_BYTES = 1024 * 1024;
const DEEPEST_BODY = 64;

function tooLarge(): PylonError {
  return new PylonError("PAYLOAD_TOO_LARGE", "The body is over 1 MiB. Send less in one request.");
}

/** Counts what arrives, since `Content-Length` may be absent or false. */
export async function readBodyText(request: Request): Promise<string> {
  if (Number(request.headers.get("content-length")) > LARGEST_BODY_BYTES) throw tooLarge();
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    for await (const chunk of request.body?.values({ preventCancel: true }) ?? []) {
      size += chunk.length;
      if (size > LARGEST_BODY_BYTES) break;
      chunks.push(chunk);
    }
    if (size <= LARGEST_BODY_BYTES) return new TextDecoder("utf-8", { fatal: true }).decode(Buffer.concat(chunks));
  } catch {
    throw new PylonError("INVALID_JSON", "The body was cut short, or is not UTF-8. Send it again as UTF-8 JSON.");
  }
  throw tooLarge();
}

/** Reads JSON whatever the `Content-Type` says, because `curl -d` says otherwise. */
export function parseBody<Body>(text: string, schema: Schema<Body>): Body {
  let body: unknown;
  try {
    body = text.trim() === "" ? {} : JSON.parse(text);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a secret.
    const position = /at position (\d+)/.exec((error as Error).message)?.[1];
    const place = position ? ` at position ${position}` : "";
    throw new PylonError("INVALID_JSON", `The body is not valid JSON${place}. Check its quotes and commas.`);
  }
  refuseUnstorable(body, "", DEEPEST_BODY);
  return validated(schema, body);
}

function refuseUnstorable(value: unknown, field: string, levelsLeft: number): void {
  if (typeof value === "string" && value.includes("\0")) {
    throw invalid(`${field ? `"${shown(field)}"` : "The body"} contains the NUL character. Remove it.`);
  }
  if (typeof value !== "object" || value === null) return;
  if (levelsLeft === 0) throw invalid(`The body nests more than ${DEEPEST_BODY} levels. Flatten it.`);
  for (const [name, inner] of Object.entries(value)) refuseUnstorable(inner, field || name, levelsLeft - 1);
}

/** A query string has only text, so each parameter is read as the type that its schema gives. */
export function readQuery<Query>(url: string, schema: Schema<Query>): Query {
  const parameters = new URL(url).searchParams;
  const properties = (schema.properties ?? {}) as Record<string, { type?: unknown } | undefined>;
  const entries = [...new Set(parameters.keys())].map((name) => {
    const texts = parameters.getAll(name);
    const type = properties[name]?.type;
    if (type === "array" || texts.length > 1) return [name, texts];
    const [text = ""] = texts;
    if (type === "integer" && /^-?\d+$/.test(text)) return [name, Number(text)];
    if (type === "boolean" && /^(true|false|1|0)$/.test(text)) return [name, text === "true" || text === "1"];
    return [name, text];
  });
  return validated(schema, Object.fromEntries(entries));
}
