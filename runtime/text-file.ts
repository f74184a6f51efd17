import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import type { ErrorCode } from "../schema/error-codes.js";
import { PylonError } from "./errors.js";

const NO_FILE_THERE = ["ENOENT", "ENOTDIR", "EISDIR"];

interface ReadOptions {
  maxBytes: number;
  /** The code to throw when the file cannot be read as text. */
  errorCode: ErrorCode;
}

/** Reads UTF-8 or UTF-16, with or without a byte order mark. Gives `undefined` when there is no such file. */
export async function readTextFile(file: string, { maxBytes, errorCode }: ReadOptions): Promise<string | undefined> {
  let bytes: Buffer;
  try {
    // A bounded stream rather than a size check, because a pipe has no size.
    bytes = await buffer(createReadStream(file, { end: maxBytes }));
  } catch (cause) {
    const { code = "unknown error" } = cause as NodeJS.ErrnoException;
    if (NO_FILE_THERE.includes(code)) return undefined;
    throw new PylonError(errorCode, `${file} cannot be read (${code}). Check its path and permissions.`, { cause });
  }
  if (bytes.length > maxBytes) {
    throw new PylonError(errorCode, `${file} is larger than ${maxBytes / 1024} KiB. Check that it is the right file.`);
  }
  const text = decode(bytes);
  if (text === undefined || text.includes("\0")) {
    throw new PylonError(errorCode, `${file} is not valid UTF-8 or UTF-16 text. Save it as UTF-8.`);
  }
  return text;
}

function decode(bytes: Buffer): string | undefined {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** Without a byte order mark, UTF-16 shows by the zero half of its first character, which is ASCII in our formats. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}
