import { readFile } from "node:fs/promises";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { PylonError, sha256 } from "../../../runtime/plugin-kit.js";

/** The bundle is in dist/ whether this file runs from there or from source. */
const BUNDLE = new URL(
  import.meta.url.endsWith(".ts") ? "../../../dist/dashboard/" : "../../../dashboard/",
  import.meta.url,
);
const HASH_DIGITS = 16;

export interface Asset {
  /** Holds a hash of the content, so a browser may keep the file for good. */
  name: string;
  contentType: string;
  plain: Buffer;
  gzipped: Buffer;
}

export interface Assets {
  script: Asset;
  styles: Asset;
}

async function readAsset(extension: string, mediaType: string): Promise<Asset> {
  const plain = await readFile(new URL(`app.${extension}`, BUNDLE)).catch((cause: unknown) => {
    throw new PylonError("INTERNAL_ERROR", "The dashboard's files cannot be read. Run `npm run build`.", { cause });
  });
  return {
    name: `app-${sha256(plain.toString()).slice(0, HASH_DIGITS)}.${extension}`,
    contentType: `${mediaType}; charset=utf-8`,
    plain,
    gzipped: await promisify(gzip)(plain, { level: 9 }),
  };
}

/** Reads the bundle when it is first asked for, and again after a failure. */
export function lazyAssets(): () => Promise<Assets> {
  let reading: Promise<Assets> | undefined;
  return () => {
    reading ??= Promise.all([readAsset("js", "text/javascript"), readAsset("css", "text/css")]).then(
      ([script, styles]) => ({ script, styles }),
      (failure: unknown) => {
        reading = undefined;
        throw failure;
      },
    );
    return reading;
  };
}
