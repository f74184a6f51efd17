import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { type Incoming, PylonError, type Route, route, sha256 } from "../../../runtime/plugin-kit.js";

const HASH_DIGITS = 16;

export interface Asset {
  hash: string;
  /** Holds the hash, so a browser may keep the file for good. */
  name: string;
  contentType: string;
  plain: Buffer;
  gzipped: Buffer | undefined;
}

export interface Assets {
  script: Asset;
  styles: Asset;
}

/** Spelled out, or our declarations would name the modules, which have no types. */
type BundleName = "host" | "portal" | "element";

/** Modules, and not files to read, so that they come along when an app bundles this package. */
const BUNDLES = {
  host: () => import("#dashboard/host"),
  portal: () => import("#dashboard/portal"),
  element: () => import("#dashboard/element"),
};

async function toAsset(text: string, extension: string, mediaType: string, compress: boolean): Promise<Asset> {
  const hash = sha256(text).slice(0, HASH_DIGITS);
  const plain = Buffer.from(text);
  const gzipped = compress ? await promisify(gzip)(plain, { level: 9 }) : undefined;
  return { hash, name: `app-${hash}.${extension}`, contentType: `${mediaType}; charset=utf-8`, plain, gzipped };
}

async function load(bundle: BundleName): Promise<Assets> {
  const { script, styles } = await BUNDLES[bundle]().catch((cause: unknown) => {
    throw new PylonError("INTERNAL_ERROR", "The dashboard's files cannot be read. Run `npm run build`.", { cause });
  });
  // The portal's answers go out through an app's framework, and Next.js drops their Content-Encoding.
  const compress = bundle === "host";
  return {
    script: await toAsset(script, "js", "text/javascript", compress),
    styles: await toAsset(styles, "css", "text/css", compress),
  };
}

/** Loads a bundle when it is first asked for, and again after a failure. */
export function lazyAssets(bundle: BundleName): () => Promise<Assets> {
  let loading: Promise<Assets> | undefined;
  return () => {
    loading ??= load(bundle).catch((failure: unknown) => {
      loading = undefined;
      throw failure;
    });
    return loading;
  };
}

function acceptsGzip(acceptEncoding = ""): boolean {
  return acceptEncoding.split(",").some((entry) => /^\s*gzip\s*(?:$|;(?!\s*q=0(?:\.0*)?\s*$))/i.test(entry));
}

export function sendAsset(request: Incoming, asset: Asset, cacheControl: string): Response {
  const headers = { "Cache-Control": cacheControl, ETag: `W/"${asset.hash}"`, Vary: "Accept-Encoding" };
  if (request.header("if-none-match")?.includes(asset.hash)) return new Response(null, { status: 304, headers });
  const gzipped = acceptsGzip(request.header("accept-encoding")) ? asset.gzipped : undefined;
  return new Response(gzipped ?? asset.plain, {
    headers: { ...headers, "Content-Type": asset.contentType, ...(gzipped && { "Content-Encoding": "gzip" }) },
  });
}

/** Serves a page's script and stylesheet under `<pagePath>/assets/`. */
export function assetRoute(pagePath: string, assets: () => Promise<Assets>): Route {
  return route({
    method: "GET",
    path: `${pagePath}/assets/:name`,
    summary: "The dashboard's script or stylesheet",
    access: "open",
    async handle(request) {
      const asset = Object.values(await assets()).find(({ name }) => name === request.params.name);
      if (!asset) throw new PylonError("NOT_FOUND", "The dashboard has no such file. Load its page again.");
      return sendAsset(request, asset, "public, max-age=31536000, immutable");
    },
  });
}
