// Bundlers cannot follow the `require`s in its main build, so package.json's `imports` gives them its ES build.
import { findNodeAtLocation, getNodeValue, type Node, parseTree, printParseErrorCode, visit } from "#jsonc-parser";
import { PylonError } from "../errors.js";
import { clipName, type JsonPath } from "../validation-messages.js";

const MAX_DEPTH = 64;
const OPTIONS = { allowTrailingComma: true };

const SYNTAX_ADVICE: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  CloseBraceExpected: 'A closing "}" is missing.',
  CloseBracketExpected: 'A closing "]" is missing.',
  ColonExpected: "A colon is missing after the key.",
  CommaExpected: "A comma is missing before this.",
  EndOfFileExpected: "There is more text after the manifest's end. Check the brackets before it.",
  InvalidCharacter: "This string holds a tab or another control character. Escape it, as in \\t.",
  InvalidEscapeCharacter: "This string has an unknown escape. Write a backslash as \\\\.",
  InvalidSymbol:
    'This is not JSON. Put keys and text in straight double quotes ("), and write true and false in lowercase.',
  PropertyNameExpected: "A key in double quotes is expected here.",
  UnexpectedEndOfComment: 'This comment has no closing "*/".',
  UnexpectedEndOfString: "This string has no closing quote on its line.",
  ValueExpected: "A value is expected here.",
};

export interface JsonDocument {
  value: unknown;
  /** `file:line:column` of a path, or of its nearest ancestor that exists. */
  locate(path: JsonPath): string;
}

/** Parses JSON with comments and trailing commas. Throws `INVALID_MANIFEST` at the first mistake. */
export function parseJsonDocument(text: string, file: string): JsonDocument {
  const placeOf = (offset: number): string => {
    const lines = text.slice(0, offset).split(/\r\n|\r|\n/);
    return `${file}:${lines.length}:${(lines.at(-1)?.length ?? 0) + 1}`;
  };
  const fail = (offset: number, message: string): never => {
    throw new PylonError("INVALID_MANIFEST", `${placeOf(offset)}: ${message}`);
  };

  const fence = /^\s*(?=```)/.exec(text);
  if (fence) fail(fence[0].length, "This is a Markdown code fence. Delete it, and the one at the end.");
  checkSyntax(text, fail);
  const root = parseTree(text, [], OPTIONS) ?? fail(0, "The file is empty. The smallest manifest is {}.");
  // The parser's objects have no prototype. The clone gives plugins ordinary ones.
  return { value: structuredClone(getNodeValue(root)), locate: (path) => placeOf(offsetOf(root, path)) };
}

function checkSyntax(text: string, fail: (offset: number, message: string) => never): void {
  const keysOfOpenValues: Set<string>[] = [];
  const open = (offset: number): void => {
    if (keysOfOpenValues.push(new Set()) > MAX_DEPTH)
      fail(offset, `This is nested more than ${MAX_DEPTH} levels deep.`);
  };
  const close = (): void => void keysOfOpenValues.pop();
  const onObjectProperty = (key: string, offset: number): void => {
    const siblings = keysOfOpenValues.at(-1);
    if (key === "__proto__") fail(offset, '"__proto__" cannot be a key. Remove it.');
    // JSON lets the last one win in silence, which could replace a rule.
    if (siblings?.has(key)) fail(offset, `${JSON.stringify(clipName(key))} appears twice in this object. Keep one.`);
    siblings?.add(key);
  };
  visit(
    text,
    {
      onObjectBegin: open,
      onArrayBegin: open,
      onObjectEnd: close,
      onArrayEnd: close,
      onObjectProperty,
      onError: (code, offset) => fail(offset, SYNTAX_ADVICE[printParseErrorCode(code)] ?? "This is not valid JSON."),
    },
    { ...OPTIONS, allowEmptyContent: true },
  );
}

function offsetOf(root: Node, path: JsonPath): number {
  const node = findNodeAtLocation(root, path);
  if (!node) return offsetOf(root, path.slice(0, -1));
  return node.parent?.type === "property" ? node.parent.offset : node.offset;
}
