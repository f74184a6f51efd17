import type { IncomingMessage } from "node:http";
import type { Portal } from "../../plugins/api_keys/portal/portal.js";
import { invalid } from "../../runtime/errors.js";

/** A request as a framework on Node's HTTP server has it. */
interface NodeRequest {
  raw: IncomingMessage;
  /** With the query, and with any part that a router has taken off. */
  url: string;
  protocol: string;
  host: string | undefined;
  /** What the app's own parser made of the body, if it has read it. */
  body: unknown;
}

export function checkPortal(portal: Pick<Portal, "matches">): void {
  if (typeof portal?.matches !== "function") throw invalid("servePortal takes the result of createPortal.");
}

function bodyOf({ raw, body }: NodeRequest): RequestInit["body"] {
  if (raw.method === "GET" || raw.method === "HEAD") return undefined;
  if (!raw.readableEnded) return raw.iterator({ destroyOnReturn: false });
  return typeof body === "string" || body instanceof Uint8Array ? body : JSON.stringify(body);
}

export function toWebRequest(request: NodeRequest): Request {
  const { raw, url, protocol, host } = request;
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(raw.headers)) {
    // HTTP/2 has pseudo-headers, which `Headers` refuses.
    if (!name.startsWith(":")) for (const value of [values].flat()) headers.append(name, value);
  }
  const site = `${protocol === "https" ? "https" : "http"}://${host}`;
  // Only the origin is taken, since a Host header could hold a path.
  const origin = host && URL.canParse(site) ? new URL(site).origin : "http://unknown.invalid";
  return new Request(origin + url, { method: raw.method, headers, body: bodyOf(request), duplex: "half" });
}

/** The headers with which to send a portal's answer, and its bytes. */
export async function readAnswer(response: Response): Promise<{ headers: [string, string][]; body: Buffer }> {
  return { headers: [...response.headers], body: Buffer.from(await response.arrayBuffer()) };
}

export function pathOf(url: string): string {
  return url.replace(/[?#].*/s, "");
}
