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

/** Puts `baseUrl` before each URL. `onRefused` hears of each error that the server answers, before it is thrown. */
export function createHttpClient(baseUrl: string, onRefused: (error: ApiError) => void): HttpClient {
  async function send(method: string, url: string, body?: object): Promise<Response> {
    const content = body && { headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
    const response = await fetch(baseUrl + url, { method, ...content }).catch(() => {
      throw new ApiError(0, "UNREACHABLE", "The server cannot be reached. Check your connection and try again.");
    });
    if (response.ok) return response;
    // A proxy's error page is not JSON.
    const answer: { error?: Partial<ApiError> } | null = await response.json().catch(() => null);
    const { code = "UNKNOWN", message = `The server answered ${response.status}. Try again.` } = answer?.error ?? {};
    const error = new ApiError(response.status, code, message);
    onRefused(error);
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
