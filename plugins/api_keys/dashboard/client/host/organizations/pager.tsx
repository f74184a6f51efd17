import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PageQuery } from "../../../../../../schema/generated/organizations.js";
import { type Loadable, useLoad } from "../../ui/hooks.js";
import type { Page } from "../../ui/http.js";
import { Button } from "../../ui/index.js";

const PAGE_SIZE = 50;

interface Pages<Item> extends Loadable<Page<Item>> {
  /** The start of each page after the first, up to the one that is shown. */
  cursors: string[];
  setCursors(cursors: string[]): void;
}

/** Loads one page of a list at a time. Another `listName` starts at the first page again. */
export function usePages<Item>(load: (range: PageQuery) => Promise<Page<Item>>, listName: string): Pages<Item> {
  const [position, setPosition] = useState({ listName, cursors: [] as string[] });
  if (position.listName !== listName) setPosition({ listName, cursors: [] });
  const cursors = position.listName === listName ? position.cursors : [];
  const setCursors = (starts: string[]): void => setPosition({ listName, cursors: starts });
  const page = useLoad(async () => {
    const found = await load({ limit: PAGE_SIZE, after: cursors.at(-1) });
    // The last items of a later page were removed.
    if (found.items.length === 0 && cursors.length > 0) setCursors(cursors.slice(0, -1));
    return found;
  }, [listName, cursors.at(-1)]);
  return { ...page, cursors, setCursors };
}

export function Pager({ label, pages }: { label: string; pages: Pages<unknown> }): VNode | null {
  const { cursors, setCursors, isLoading, data } = pages;
  const next = data?.next;
  if (!next && cursors.length === 0) return null;
  return (
    <nav class="row" aria-label={label}>
      <Button small isBusy={cursors.length === 0 || isLoading} onClick={() => setCursors(cursors.slice(0, -1))}>
        Previous
      </Button>
      <Button small isBusy={!next || isLoading} onClick={() => next && setCursors([...cursors, next])}>
        Next
      </Button>
      <span class="muted" role="status">
        Page {cursors.length + 1}
      </span>
    </nav>
  );
}
