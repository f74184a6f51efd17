export class ApiError extends Error {
  constructor(
    /** 0 if the server was not reached. */
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export interface Page<Item> {
  items: Item[];
  /** Pass as `after` for the next page. Null on the last. */
  next: string | null;
}

/** A tag for paths, which escapes each value. */
export function path(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

/** Leaves out what is undefined, null or empty. */
export function withQuery(base: string, query: object): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return given.length > 0 ? `${base}?${new URLSearchParams(given)}` : base;
}

/** Sends JSON requests. Each call throws an `ApiError` when it is refused. */
export interface HttpClient {
  request<Result>(method: string, url: string, body?: object): Promise<Result>;
  requestPage<Item>(url: string, query: object): Promise<Page<Item>>;
}

interface HttpOptions {
  /** Hears of each error that the server answers, before it is thrown. */
  onRefused?(error: ApiError): void;
  headers?: Record<string, string>;
}

/** The code of a success that is not JSON, such as a login form in place of the data. */
export const NOT_JSON = "NOT_JSON";

const SESSION_ENDED = "Your session has ended. Sign in again.";

async function refusalIn(response: Response): Promise<ApiError | undefined> {
  // No route redirects or answers with a page, but the login in front of one may.
  if (response.type === "opaqueredirect") return new ApiError(401, "REDIRECTED", SESSION_ENDED);
  if (response.ok) {
    const isJson = response.headers.get("Content-Type")?.includes("json");
    return isJson ? undefined : new ApiError(401, NOT_JSON, SESSION_ENDED);
  }
  // A proxy's error page is not JSON.
  const answer: { error?: Partial<ApiError> } | null = await response.json().catch(() => null);
  const { code = "UNKNOWN", message = `The server answered ${response.status}. Try again.` } = answer?.error ?? {};
  return new ApiError(response.status, code, message);
}

/** Puts `baseUrl` before each URL. */
export function createHttpClient(baseUrl: string, { onRefused, headers }: HttpOptions = {}): HttpClient {
  function attempt(method: string, url: string, body?: object): Promise<Response> {
    return fetch(baseUrl + url, {
      method,
      redirect: "manual",
      headers: { Accept: "application/json", ...(body && { "Content-Type": "application/json" }), ...headers },
      body: body && JSON.stringify(body),
    }).catch(() => {
      throw new ApiError(0, "UNREACHABLE", "The server cannot be reached. Check your connection and try again.");
    });
  }

  async function send(method: string, url: string, body?: object): Promise<Response> {
    let response = await attempt(method, url, body);
    // A script cannot see where a redirect leads, and some apps redirect only to put a slash after each path.
    if (response.type === "opaqueredirect") response = await attempt(method, url.replace(/\?|$/, "/$&"), body);
    const error = await refusalIn(response);
    if (!error) return response;
    onRefused?.(error);
    throw error;
  }

  async function request<Result>(method: string, url: string, body?: object): Promise<Result> {
    return (await send(method, url, body)).json();
  }

  async function requestPage<Item>(url: string, query: object): Promise<Page<Item>> {
    const response = await send("GET", withQuery(url, query));
    const link = response.headers.get("Link")?.match(/<([^>]+)>; rel="next"/)?.[1];
    return { items: await response.json(), next: link ? new URL(link, location.href).searchParams.get("after") : null };
  }

  return { request, requestPage };
}
