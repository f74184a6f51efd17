import { outcome } from "../../support/app.js";
import { apiKeys, manifest } from "../../support/manifest.js";

export const ME = "/api/auth/me";
export const NOTICES = "/api/entities/Notice";
export const INVALID = "400 VALIDATION_FAILED";
export const DEAD = "401 INVALID_API_KEY";

/** Options for `startApp` that give the plugin this config. */
export const configured = (config, options = {}) => ({
  manifest: manifest({ plugins: [apiKeys(config)] }),
  ...options,
});

export const create = (caller, fields) => caller.post("/api/keys", { name: "ci", ...fields });
export const edit = (caller, key, changes) => caller.patch(`/api/keys/${key.id}`, changes);

/** What each of these keys gets for one request. */
export const standings = (...keys) => Promise.all(keys.map((key) => outcome(key.get(ME))));

/** The statuses of several requests, one after the other. */
export async function statuses(key, count) {
  const seen = [];
  while (seen.length < count) seen.push((await key.get(ME)).status);
  return seen;
}

/** The successor that a rotation answered with, as a client like those of `mintKey`. */
export async function successor(api, pending) {
  const { status, body, text } = await pending;
  if (status !== 201) throw new Error(`The rotation failed: ${text}`);
  return { ...api.as(body.key), id: body.id, key: body.key, record: body };
}

export const rotate = (api, caller, key, body) => successor(api, caller.post(`/api/keys/${key.id}/rotate`, body));
export const rotateItself = (api, key, body) => successor(api, key.post("/api/keys/rotate", body));
