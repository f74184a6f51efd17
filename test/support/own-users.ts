import { createPortal } from "../../sdk/portal.js";
import { createClient } from "./client.js";
import { openKeys } from "./library.js";

export const SITE = "https://app.example";
export const BASE = "/settings/api-keys";

const CONFIG = {
  custom_scopes: { "invoices:read": { roles: ["billing"] }, "members:write": { roles: ["admin", "owner"] } },
};

/** An app's own directory: Ada and Bob are in Acme, and Ada and Eve run Globex. */
export function ownDirectory() {
  const roles = new Map(Object.entries({ ada: [], bob: [], eve: [], fay: ["billing"] }));
  const members = new Map(
    Object.entries({
      "ada/acme": "admin",
      "bob/acme": "member",
      "fay/acme": "member",
      "ada/globex": "admin",
      "eve/globex": "owner",
    }),
  );
  const owner = ({ userId, orgId }) => {
    const orgRole = orgId === null ? null : members.get(`${userId}/${orgId}`);
    return roles.has(userId) && orgRole !== undefined ? { roles: roles.get(userId), orgRole } : null;
  };
  return { roles, members, owner };
}

/** A key store that follows `ownDirectory`. `as(userId)` acts in Acme. */
export async function openOwnUsers({ config, ...options } = {}) {
  const directory = ownDirectory();
  const opened = await openKeys({
    scopes: ["orders:read", "orders:write"],
    ...(!options.owners && { owner: directory.owner }),
    config: { ...CONFIG, ...config },
    ...options,
  });
  const as = (userId, orgId = "acme") => opened.keys.forUser({ userId, orgId });
  const mintAs = (userId, fields, orgId) =>
    as(userId, orgId).create({ name: "CI", scopes: ["orders:read"], ...fields });
  return { ...opened, ...directory, as, mintAs };
}

/** The app's sign-in, as a cookie `who=<userId>[/<orgId>]`. */
export function userOfCookie(cookie) {
  const [userId, orgId] = /who=([^;]*)/.exec(cookie ?? "")?.[1].split("/") ?? [];
  return userId ? { userId, orgId } : null;
}

/** A client of the routes under `url` that sends what the portal's page would. */
export function browserOf(send, url, who) {
  return createClient((request) => {
    if (who) request.headers.set("cookie", `who=${who}`);
    if (!request.headers.has("origin")) request.headers.set("origin", new URL(url).origin);
    return send(request);
  }, url);
}

export async function openPortal(portalOptions, storeOptions) {
  const opened = await openOwnUsers(storeOptions);
  const user = (request) => userOfCookie(request.headers.get("cookie"));
  const portal = createPortal(opened.keys, { basePath: BASE, user, ...portalOptions });
  const send = (request, ip) => portal.fetch(request, { ip });
  const visit = (who, base = BASE) => browserOf(send, SITE + base, who);
  return { ...opened, portal, visit, program: (token) => createClient(send, SITE + BASE, token) };
}

/** The code of the error that a call must throw. */
export const refusal = (pending) =>
  pending.then(
    () => "allowed",
    (error) => error.code ?? error.message,
  );
