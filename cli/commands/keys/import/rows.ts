/** The rows of a file to import, before any is checked. */
export interface Rows {
  rows: unknown[];
  /** The line on which each row begins. */
  lines: number[];
}
