import { expect } from "vitest";

export const ADMIN_TOKEN = "test-admin-token-0123456789abcdefghijklmnop";
export const SECRET = "test-secret-0123456789abcdefghijklmnopqrstuv";
export const PASSWORD = "correct horse battery";

/**
 * A request client that sends `token` as a bearer credential. Every call gives `{ status, headers, body, text }`.
 * Its options are `headers`, `ip`, `origin` (of the URL) and `raw` (a body to send as it is).
 */
export function createClient(send, origin, token) {
  async function request(method, path, body, options = {}) {
    const headers = new Headers(body === undefined ? {} : { "content-type": "application/json" });
    if (token !== undefined) headers.set("authorization", `Bearer ${token}`);
    for (const [name, value] of Object.entries(options.headers ?? {})) headers.set(name, value);
    const init = { method, headers, body: options.raw ?? JSON.stringify(body), duplex: "half" };
    const response = await send(new Request(`${options.origin ?? origin}${path}`, init), options.ip);
    const text = await response.text();
    const isJson = text !== "" && response.headers.get("content-type")?.includes("json");
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : undefined, text };
  }

  return {
    token,
    request,
    get: (path, options) => request("GET", path, undefined, options),
    post: (path, body, options) => request("POST", path, body, options),
    put: (path, body, options) => request("PUT", path, body, options),
    patch: (path, body, options) => request("PATCH", path, body, options),
    delete: (path, options) => request("DELETE", path, undefined, options),
  };
}

/** The body of an answer that must have succeeded. */
export async function ok(pending) {
  const { status, body, text } = await pending;
  expect(status, text).toBeLessThan(300);
  return body;
}

/** An answer in short, for `toBe`: `"200"`, or `"403 POLICY_DENIED"`. */
export async function outcome(pending) {
  const { status, body } = await pending;
  return status < 400 ? String(status) : `${status} ${body?.error?.code}`;
}
