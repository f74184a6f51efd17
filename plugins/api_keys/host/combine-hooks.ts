import type { WriteHooks } from "../../../runtime/plugin-kit.js";

type Hook = (write: never) => void | Promise<void>;

/** Where several parts have the same hook, they run in the order given. */
export function combineHooks(...parts: WriteHooks[]): WriteHooks {
  const combined: Record<string, Hook> = {};
  for (const [name, hook] of parts.flatMap((part) => Object.entries(part) as [string, Hook][])) {
    const earlier = combined[name];
    combined[name] = async (write) => {
      await earlier?.(write);
      await hook(write);
    };
  }
  return combined;
}
