import jsep from "jsep";
import { RuleError } from "./rule-error.js";

const LONGEST_RULE = 4096;
const DEEPEST_NESTING = 32;
const OPERATORS: readonly string[] = ["==", "!=", "<", "<=", ">", ">=", "&&", "||"];
const CORRECTIONS: Readonly<Record<string, string>> = { "=": "==", "===": "==", "!==": "!=", "&": "&&", "|": "||" };

type Node = jsep.Expression;

/** The members of jsep's parser class that we use. The package exports the class, and its typings leave it out. */
interface JsepParser {
  index: number;
  readonly char: string;
  parse(): Node;
  gobbleSpaces(): void;
  gobbleExpression(): Node | false;
  gobbleToken(): Node | false;
  gobbleBinaryOp(): string | false;
}

const { Jsep } = jsep as unknown as { Jsep: new (source: string) => JsepParser };

/** A subclass, because jsep's own way to be configured is global, and would change it for the rest of the process. */
class RuleParser extends Jsep {
  #depth = 0;

  /** Hooks are global too: ignoring them keeps other people's jsep plugins out of our grammar. */
  runHook(_name: string, node?: Node): Node | undefined {
    return node;
  }

  searchHook(): undefined {
    return undefined;
  }

  throwError(message: string): never {
    throw new RuleError(`${message.trim()}.`, this.index);
  }

  /** jsep takes a list here. A rule, or a pair of parentheses, holds exactly one expression. */
  gobbleExpressions(closingCode?: number): Node[] {
    const node = this.gobbleExpression();
    if (!node) this.throwError("Expected a condition, such as auth.userId != null");
    if (this.char === "" || this.char.charCodeAt(0) === closingCode) return [node];
    throw unexpected(this.char, this.index);
  }

  override gobbleBinaryOp(): string | false {
    const operator = super.gobbleBinaryOp();
    if (operator && !OPERATORS.includes(operator)) throw unexpected(operator, this.index - operator.length);
    return operator;
  }

  override gobbleToken(): Node | false {
    this.gobbleSpaces();
    const offset = this.index;
    if (++this.#depth > DEEPEST_NESTING) this.throwError(`A rule may nest ${DEEPEST_NESTING} deep. Flatten this one`);
    const node = super.gobbleToken();
    this.#depth--;
    if (node) node.offset ??= offset;
    return node;
  }
}

function unexpected(text: string, offset: number): RuleError {
  const fix = Object.hasOwn(CORRECTIONS, text)
    ? `Write ${CORRECTIONS[text]}.`
    : `The operators are ${OPERATORS.join(" ")} and !.`;
  return new RuleError(`Unexpected "${text}". ${fix}`, offset);
}

/** Text to a JavaScript syntax tree. */
export function readSyntax(source: string): Node {
  if (source.length > LONGEST_RULE) {
    throw new RuleError(`A rule may be ${LONGEST_RULE} characters long. Split it into several policies.`, LONGEST_RULE);
  }
  return new RuleParser(source).parse();
}

export function offsetOf(node: Node): number {
  if (typeof node.offset === "number") return node.offset;
  return node.type === "BinaryExpression" ? offsetOf((node as jsep.BinaryExpression).left) : 0;
}
