import type { ResolveHook } from "node:module";

const MARK = "?pylon-reload=";
const OUR_CODE = new URL("../../../", import.meta.url).href;

let generation: Int32Array;

export function initialize(counter: Int32Array): void {
  generation = counter;
}

/** Node never forgets an ES module, so the app's own get a new URL with each reload. Packages keep theirs. */
export const resolve: ResolveHook = async (specifier, context, nextResolve) => {
  const resolved = await nextResolve(specifier, context);
  const { url } = resolved;
  const parent = context.parentURL ?? "";
  const importedByApp = parent.includes("/jiti/") || parent.includes(MARK);
  const isLocal = url.startsWith("file:") && !/\/node_modules\/|\?/.test(url) && !url.startsWith(OUR_CODE);
  return importedByApp && isLocal ? { ...resolved, url: `${url}${MARK}${Atomics.load(generation, 0)}` } : resolved;
};
