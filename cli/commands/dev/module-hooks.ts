// Module resolution hooks for `module.register`. They run on another thread, so the reload count is shared memory.
import type { ResolveHook } from "node:module";

const RELOAD_QUERY = "?pylon-reload=";
const PACKAGE_CODE_URL = new URL("../../../", import.meta.url).href;

let generation: Int32Array;

export function initialize(counter: Int32Array): void {
  generation = counter;
}

/** Node never forgets an ES module, so the app's own get a new URL with each reload. Packages keep theirs. */
export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const resolved = await nextResolve(specifier, context);
  const { url } = resolved;
  const parent = context.parentURL ?? "";
  const importedByApp = parent.includes("/jiti/") || parent.includes(RELOAD_QUERY);
  const isLocal = url.startsWith("file:") && !/\/node_modules\/|\?/.test(url) && !url.startsWith(PACKAGE_CODE_URL);
  return importedByApp && isLocal
    ? { ...resolved, url: `${url}${RELOAD_QUERY}${Atomics.load(generation, 0)}` }
    : resolved;
};
