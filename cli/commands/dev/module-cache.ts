import { createRequire, register } from "node:module";
import { sep } from "node:path";

/**
 * jiti compiles TypeScript afresh, but leaves JavaScript and JSON to Node, which caches them. Call this before the
 * first load. It returns the function that makes the next load read them again.
 */
export function trackAppModules(): () => void {
  const generation = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  register("./module-hooks.js", import.meta.url, { data: generation });
  const { cache } = createRequire(import.meta.url);
  return () => {
    Atomics.add(generation, 0, 1);
    for (const file of Object.keys(cache)) if (!file.includes(`${sep}node_modules${sep}`)) delete cache[file];
  };
}
