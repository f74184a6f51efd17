import { tryDecode } from "hono/utils/url";
import type { Params } from "./route.js";

const SEGMENT = /^(?::\w+|(?!\.\.?$)[^\s\p{C}:?#*\\"'<>][^\s\p{C}?#*\\"'<>]*)$/u;

/** How other routers spell a parameter. Taken literally, it would match nothing. */
const FOREIGN_PARAMETER = /^[[{].*[\]}]$/;

function decode(segment: string): string {
  return tryDecode(segment, decodeURIComponent);
}

/** Where routes are mounted in another app, such as `/settings/api-keys` or `/orgs/:org/keys`. */
export class BasePath {
  private constructor(private readonly segments: readonly string[]) {}

  /** Nothing for text that is no such path. */
  static parse(pattern: unknown): BasePath | undefined {
    if (typeof pattern !== "string" || !pattern.startsWith("/")) return undefined;
    const segments = pattern.replace(/\/$/, "").split("/").slice(1);
    return segments.every((segment) => SEGMENT.test(segment) && !FOREIGN_PARAMETER.test(segment))
      ? new BasePath(segments)
      : undefined;
  }

  /** Splits a path that lies here. `base` has no final slash, and is safe in a URL or an attribute. */
  match(path: string): { base: string; rest: string; params: Params } | undefined {
    const given = path.split("/").slice(1);
    const own = given.slice(0, this.segments.length).map(decode);
    const params: Record<string, string> = {};
    for (const [at, segment] of this.segments.entries()) {
      const value = own[at];
      if (!value) return undefined;
      if (segment.startsWith(":")) params[segment.slice(1)] = value;
      else if (decode(segment) !== value) return undefined;
    }
    const base = given
      .slice(0, own.length)
      .map((segment) => `/${segment.replace(/[^\w.~%@:+,=-]/gu, escapeCharacter)}`);
    return { base: base.join(""), rest: `/${given.slice(own.length).join("/")}`, params };
  }
}

function escapeCharacter(character: string): string {
  return [...Buffer.from(character)].map((byte) => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`).join("");
}
