import { invalid, PylonError } from "../../../../runtime/plugin-kit.js";

/** "2-4, 9" for 2, 3, 4 and 9. */
function asRanges(numbers: number[]): string {
  const ranges: [number, number][] = [];
  for (const number of numbers) {
    const last = ranges.at(-1);
    if (last && number <= last[1] + 1) last[1] = number;
    else ranges.push([number, number]);
  }
  return ranges.map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(", ");
}

/** Collects what is wrong with each row, so that one run names them all. */
export class Problems {
  private readonly indexesByMessage = new Map<string, number[]>();

  constructor(private readonly lines: number[] | undefined) {}

  /** As in "Lines 2-4, 9". */
  place(indexes: number[]): string {
    const numbers = indexes.map((index) => this.lines?.[index] ?? index + 1);
    return `${this.lines ? "Line" : "Row"}${indexes.length > 1 ? "s" : ""} ${asRanges(numbers)}`;
  }

  /** An outage or a bug is not the row's fault, and is thrown on. */
  add(index: number, error: unknown): void {
    if (!(error instanceof PylonError) || error.status >= 500) throw error;
    const indexes = this.indexesByMessage.get(error.message) ?? [];
    indexes.push(index);
    this.indexesByMessage.set(error.message, indexes);
  }

  throwIfAny(): void {
    const groups = [...this.indexesByMessage].sort(([, [one = 0]], [, [other = 0]]) => one - other);
    if (groups.length === 0) return;
    const listed = groups.map(([message, indexes]) => `${this.place(indexes)}: ${message}`);
    throw invalid(["Nothing was imported. Fix these rows and run it again.", ...listed].join("\n"));
  }
}
