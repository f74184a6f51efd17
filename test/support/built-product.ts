import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";

/** A Vite plugin that sends the tests' imports of the source to the same modules in `dist/`. */
export function builtProduct(root) {
  return {
    name: "built-product",
    enforce: "pre",
    resolveId(specifier, importer) {
      if (!importer || !specifier.startsWith(".")) return undefined;
      const built = join(root, "dist", relative(root, resolve(dirname(importer), specifier)));
      return specifier.endsWith(".js") && existsSync(built) ? built : undefined;
    },
  };
}
