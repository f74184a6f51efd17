import type { Caller } from "../auth/caller.js";
import type { Denial } from "../errors.js";
import { newId } from "../ids.js";
import { clientAddress } from "./address.js";
import type { Params, RouteRequest } from "./route.js";

/** Where a request came from: an address, the bindings that `@hono/node-server` passes, or Bun's server. */
export interface Connection {
  ip?: string;
  incoming?: { socket: { remoteAddress?: string } };
  requestIP?(request: Request): { address: string } | null;
}

/** The other end of the request's socket. `connection` is what the server passed to its handler after the request. */
export function peerAddress(request: Request, connection: Connection | undefined): string | undefined {
  return connection?.incoming?.socket.remoteAddress ?? connection?.requestIP?.(request)?.address;
}

/** The status, headers and body that refuse a request. Middleware uses it too, so that all ways in answer alike. */
export function describeDenial({ code, message, hint, status, headers }: Denial): {
  status: number;
  headers: Record<string, string>;
  body: { error: { code: string; message: string; hint?: string } };
} {
  const standard: Record<string, string> = {};
  if (status === 401) standard["WWW-Authenticate"] = 'Bearer realm="pylon"';
  if (status === 429) standard["Retry-After"] = "1";
  return { status, headers: { ...standard, ...headers }, body: { error: { code, message, hint } } };
}

/** One request on its way through the host, and the headers gathered for its answer. */
export class Exchange implements RouteRequest {
  readonly id: string = newId("req_");
  readonly method: string;
  params: Params = {};
  body: unknown;
  query: unknown;
  private address: { value: string | undefined } | undefined;
  /** Each needs a header line of its own. */
  private cookies: string[] | undefined;
  private readonly headers: Record<string, string> = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Request-Id": this.id,
  };

  constructor(
    readonly raw: Request,
    readonly path: string,
    public caller: Caller,
    private readonly connection: Connection | undefined,
    private readonly trustProxyHops: number,
  ) {
    this.method = raw.method;
  }

  get ip(): string | undefined {
    if (!this.address) {
      const peer = this.connection?.ip ?? peerAddress(this.raw, this.connection);
      const forwardedFor = this.trustProxyHops > 0 ? this.header("x-forwarded-for") : undefined;
      this.address = { value: clientAddress(peer, forwardedFor, this.trustProxyHops) };
    }
    return this.address.value;
  }

  header(name: string): string | undefined {
    return this.raw.headers.get(name) ?? undefined;
  }

  setHeader(name: string, value: string): void {
    if (name === "Set-Cookie") this.cookies = [...(this.cookies ?? []), value];
    else this.headers[name] = value;
  }

  setHeaders(headers: Record<string, string> | undefined): void {
    Object.assign(this.headers, headers);
  }

  json(status: number, text: string): Response {
    if (status !== 204) this.headers["Content-Type"] = "application/json";
    const headers = this.cookies ? this.withCookies(new Headers(this.headers)) : this.headers;
    return new Response(status === 204 ? null : text, { status, headers });
  }

  /** Adds the gathered headers to a handler's own response, whose headers win. */
  decorate(response: Response): Response {
    const headers = new Headers(response.headers);
    for (const [name, value] of Object.entries(this.headers)) {
      if (name === "Set-Cookie" || name === "Vary" || !headers.has(name)) headers.append(name, value);
    }
    return new Response(response.body, { status: response.status, headers: this.withCookies(headers) });
  }

  private withCookies(headers: Headers): Headers {
    for (const cookie of this.cookies ?? []) headers.append("Set-Cookie", cookie);
    return headers;
  }
}
