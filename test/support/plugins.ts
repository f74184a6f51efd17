import { apiKeys, manifest } from "./manifest.js";

/** Options for the usual app, with these plugins after `api_keys`. */
export const withPlugins = (plugins, sections = {}) => ({
  manifest: manifest({ plugins: [apiKeys(), ...plugins], ...sections }),
});

export const preflight = (api, origin, headers = {}) =>
  api.request("OPTIONS", "/api/entities/Notice", undefined, {
    headers: { origin, "access-control-request-method": "POST", ...headers },
  });

/** Request options for a page of `origin` in the browser of `user`. */
export const fromPage = (user, origin) => ({ headers: { origin, cookie: `pylon_session=${user.token}` } });
