const SHOWN_EACH_SIDE = 60;

/** Something wrong at one place in a rule. */
export class RuleError extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }

  /** The message, then the rule with a caret under the place. */
  showIn(source: string): string {
    const start = Math.max(0, this.offset - SHOWN_EACH_SIDE);
    const end = this.offset + SHOWN_EACH_SIDE;
    const before = (start > 0 ? "…" : "") + source.slice(start, this.offset);
    const after = source.slice(this.offset, end) + (end < source.length ? "…" : "");
    const excerpt = (before + after).replace(/[\s\p{Cc}]/gu, " ");
    return `${this.message}\nAt column ${this.offset + 1} of the rule:\n  ${excerpt}\n  ${" ".repeat(before.length)}^`;
  }
}
