const COMPARISONS_PER_STEP = 5000;

type Compare = (one: number, other: number) => number;

/** Moves the items that sort before a random one to the front, and returns how many they are. */
function* partition(items: Int32Array, compare: Compare): Generator<undefined, number> {
  const pivot = items[Math.floor(Math.random() * items.length)] as number;
  let before = 0;
  for (let at = 0; at < items.length; at++) {
    const item = items[at] as number;
    if (compare(item, pivot) < 0) {
      items[at] = items[before] as number;
      items[before++] = item;
    }
    if ((at + 1) % COMPARISONS_PER_STEP === 0) yield;
  }
  return before;
}

/**
 * Gives the items in groups of `size()`, nearly in order. It is a quicksort in place that stops at parts of half a group,
 * and works only when it is asked for more. In a long step it gives nothing now and then, so that the caller can pause.
 */
export function* orderedGroups(
  items: Int32Array,
  size: () => number,
  compare: Compare,
): Generator<Int32Array | undefined> {
  /** Where the parts that are still to be ordered end, the nearest last. */
  const ends = [items.length];
  let orderedUpTo = 0;
  for (let start = 0, end = 0; start < items.length; start = end) {
    end = Math.min(start + size(), items.length);
    while (orderedUpTo < end) {
      const part = items.subarray(orderedUpTo, ends.at(-1));
      if (part.length <= size() / 2) orderedUpTo = ends.pop() as number;
      else ends.push(orderedUpTo + Math.max(1, yield* partition(part, compare)));
    }
    yield items.subarray(start, end);
  }
}

/** Gives the items in groups of `size()`, shuffled in place as it goes. */
export function* shuffledGroups(items: Int32Array, size: () => number): Generator<Int32Array> {
  for (let start = 0, end = 0; start < items.length; start = end) {
    end = Math.min(start + size(), items.length);
    for (let at = start; at < end; at++) {
      const other = at + Math.floor(Math.random() * (items.length - at));
      [items[at], items[other]] = [items[other] as number, items[at] as number];
    }
    yield items.subarray(start, end);
  }
}
