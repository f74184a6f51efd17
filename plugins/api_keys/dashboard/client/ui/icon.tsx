import type { VNode } from "preact";

const PATHS = {
  key: "M12 16a4 4 0 1 1-8 0 4 4 0 0 1 8 0Zm-1.1-2.9L20 4m-4 4 3 3",
  people: "M12 8a3 3 0 1 1-6 0 3 3 0 0 1 6 0ZM3 20a6 6 0 0 1 12 0m1-15a3 3 0 0 1 0 6m2 4a6 6 0 0 1 3 5",
  person: "M16 8a4 4 0 1 1-8 0 4 4 0 0 1 8 0ZM5 21a7 6 0 0 1 14 0",
  plus: "M12 5v14M5 12h14",
  check: "m5 13 4 4L19 7",
  copy: "M9 9h11v11H9ZM5 15H4V4h11v1",
  back: "m14 6-6 6 6 6",
  expand: "m8 9 4-4 4 4m-8 6 4 4 4-4",
  search: "M17 11a6 6 0 1 1-12 0 6 6 0 0 1 12 0Zm-1.5 4.5L20 20",
  leave: "M10 4H5v16h5m5-12 4 4-4 4m4-4H9",
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
