import type { VNode } from "preact";
import { KeyPage } from "./detail/key-page.js";
import { CreateKey } from "./form/create-key.js";
import { KeyList } from "./list/key-list.js";
import type { Shell } from "./shell.js";

/** The `href` of each key page, as a hash after `pageUrl`. */
export function keyLinks(pageUrl = ""): Shell["links"] {
  return {
    keys: `${pageUrl}#/`,
    createKey: `${pageUrl}#/new`,
    key: (id) => `${pageUrl}#/key/${encodeURIComponent(id)}`,
  };
}

/** The id in a hash from `keyLinks().key`. */
export function keyIdIn(hash: string): string | undefined {
  return /^#\/key\/([\w-]+)$/.exec(hash)?.[1];
}

/** The key page that a hash from `keyLinks` names, if any. */
export function keyViewAt(hash: string): VNode | undefined {
  const id = keyIdIn(hash);
  if (id) return <KeyPage id={id} />;
  if (hash === "#/new") return <CreateKey />;
  return hash === "#/" ? <KeyList /> : undefined;
}
