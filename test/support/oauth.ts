import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { ORIGIN } from "./app.js";

/** A loopback server that lasts for one test. Set `handle` to answer, and `stop()` it for an outage. */
export async function serve(handle = undefined) {
  const server = createServer((request, response) => site.handle(request, response)).listen(0, "127.0.0.1");
  await once(server, "listening");
  const stop = () => {
    server.close();
    server.closeAllConnections();
  };
  const site = { url: `http://127.0.0.1:${server.address().port}`, handle, stop };
  onTestFinished(stop);
  return site;
}

export function answer(response, body, status = 200) {
  response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
}

/** Keeps cookies per site. `visit` is one navigation; `follow` goes on until it is sent back to the app. */
export function createBrowser(api) {
  const jars = new Map();
  const jarOf = (origin) => jars.get(origin) ?? jars.set(origin, new Map()).get(origin);

  async function visit(target, { body, headers: extra } = {}) {
    const url = new URL(target, ORIGIN);
    const jar = jarOf(url.origin);
    const cookie = [...jar].map((pair) => pair.join("=")).join("; ");
    const headers = { cookie, "sec-fetch-site": "cross-site", ...extra };
    const response =
      url.origin === ORIGIN
        ? await api.request(body ? "POST" : "GET", url.pathname + url.search, body, { headers })
        : await fetch(url, { headers, redirect: "manual" });
    for (const line of response.headers.getSetCookie()) jar.set(...line.split(";")[0].split("="));
    return response;
  }

  async function follow(target) {
    let url = new URL(target, ORIGIN);
    for (let hops = 0; !url.href.startsWith(`${ORIGIN}/api/auth/callback/`); hops++) {
      const response = await visit(url);
      const location = response.headers.get("location");
      if (!location || hops > 8) throw new Error(`${url} answered ${response.status}`);
      url = new URL(location, url);
    }
    return url;
  }

  const signIn = async (provider, query = "") =>
    visit(await follow(`/api/auth/login/${provider}?redirect=1&${query}`), {
      headers: { referer: "https://provider.example/" },
    });
  const userId = async () => (await visit("/api/auth/me")).body.userId;
  return { visit, follow, signIn, userId, cookies: jarOf(ORIGIN) };
}

export const usersOf = (api) => api.database.sql('SELECT * FROM "User" ORDER BY id');
