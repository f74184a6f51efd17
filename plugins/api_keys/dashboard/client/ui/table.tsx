import type { ComponentChildren, VNode } from "preact";

export interface Column<Row> {
  label: string;
  /** For a column of controls, which needs no visible label. */
  hideLabel?: boolean;
  class?: string;
  cell(row: Row): ComponentChildren;
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  rowKey(row: Row): string;
}

/** At phone width each row becomes a card, with a label beside each value. */
export function Table<Row>({ label, columns, rows, rowKey }: TableProps<Row>): VNode {
  return (
    <table class="table" aria-label={label}>
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column.label} scope="col" class={column.class}>
              <span class={column.hideLabel ? "visually-hidden" : undefined}>{column.label}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={rowKey(row)}>
            {columns.map((column) => (
              <td key={column.label} class={column.class} data-label={column.hideLabel ? undefined : column.label}>
                <div>{column.cell(row)}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
