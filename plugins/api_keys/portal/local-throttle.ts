import { LRUCache } from "lru-cache";
import { type Clock, type Throttle, tooMany } from "../../../runtime/plugin-kit.js";

const MAX_SUBJECTS = 10_000;

/** Counts in this process alone, since the library keeps no table for it. */
export function localThrottle(now: Clock): Pick<Throttle, "hit"> {
  const windows = new LRUCache<string, { hits: number; endsAtMs: number }>({ max: MAX_SUBJECTS });
  return {
    async hit({ subject, limit, windowMs }, what): ReturnType<Throttle["hit"]> {
      const nowMs = now();
      const known = windows.get(subject);
      const window = known && known.endsAtMs > nowMs ? known : { hits: 0, endsAtMs: nowMs + windowMs };
      windows.set(subject, window);
      return ++window.hits > limit ? tooMany(what, window.endsAtMs - nowMs) : undefined;
    },
  };
}
