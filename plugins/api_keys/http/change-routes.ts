import {
  addressBucket,
  enforce,
  MINUTE_MS,
  PylonError,
  type Route,
  route,
  type Throttle,
} from "../../../runtime/plugin-kit.js";
import { schemas as common } from "../../../schema/generated/host.js";
import { schemas } from "../../../schema/generated/keys.js";
import { createKey } from "../manage/change/create.js";
import { reportLeak } from "../manage/change/leak-report.js";
import { revokeKey } from "../manage/change/revoke.js";
import { revokeKeys } from "../manage/change/revoke-many.js";
import { rotateKey, rotateOwnKey } from "../manage/change/rotate.js";
import { updateKey } from "../manage/change/update.js";
import type { ManageDependencies } from "../manage/dependencies.js";
import { ROTATE_SCOPE } from "../rules/scopes/grants.js";
import { keyUseOf } from "./key-caller.js";
import { actorIn, depsIn, keyIdIn } from "./request.js";

const LEAK_REPORTS_PER_MINUTE = 30;

/** The routes that change keys. */
export function changeRoutes(deps: ManageDependencies, throttle: Pick<Throttle, "hit">): Route[] {
  return [
    route({
      method: "POST",
      path: "/api/keys",
      summary: "Make a key",
      access: "user",
      body: schemas.CreateKeyRequest,
      status: 201,
      response: schemas.IssuedKey,
      handle: (request) => createKey(depsIn(deps, request), actorIn(request), request.body),
    }),
    route({
      method: "POST",
      path: "/api/keys/rotate",
      summary: "Replace the key that makes this request",
      access: { demand: () => ({ scope: ROTATE_SCOPE }) },
      credentials: ["delegated"],
      body: schemas.SelfRotateRequest,
      status: 201,
      response: schemas.RotatedKey,
      handle(request) {
        if (keyUseOf(request.caller)) return rotateOwnKey(depsIn(deps, request), actorIn(request), request.body);
        throw new PylonError("UNAUTHENTICATED", `Send the key that is to replace itself. It needs "${ROTATE_SCOPE}".`, {
          hint: "With a session, use POST /api/keys/:id/rotate.",
        });
      },
    }),
    route({
      method: "POST",
      path: "/api/keys/revoke",
      summary: "Revoke many keys",
      access: "user",
      body: schemas.RevokeKeysRequest,
      response: common.RevokedCount,
      handle: async (request) => ({
        revoked_count: await revokeKeys(depsIn(deps, request), actorIn(request), request.body),
      }),
    }),
    route({
      method: "POST",
      path: "/api/keys/leaked",
      summary: "Report a key that has leaked",
      access: "open",
      body: schemas.LeakReport,
      status: 202,
      response: schemas.Accepted,
      async handle(request) {
        const subject = `leak-report:${addressBucket(request.ip)}`;
        const allowance = { subject, limit: LEAK_REPORTS_PER_MINUTE, windowMs: MINUTE_MS };
        // Counting is a write too, and the revocation waits for it.
        enforce(await throttle.hit(allowance, "reports", { customer: subject, isUrgent: true }));
        await reportLeak(depsIn(deps, request), actorIn(request), request.body.key);
        return { accepted: true as const };
      },
    }),
    route({
      method: "PATCH",
      path: "/api/keys/:id",
      summary: "Edit, pause or resume a key",
      access: "user",
      body: schemas.UpdateKeyRequest,
      response: schemas.KeyRecord,
      handle: (request) => updateKey(depsIn(deps, request), actorIn(request), keyIdIn(request), request.body),
    }),
    route({
      method: "POST",
      path: "/api/keys/:id/rotate",
      summary: "Replace a key with a new one",
      access: "user",
      body: schemas.RotateKeyRequest,
      status: 201,
      response: schemas.RotatedKey,
      handle: (request) => rotateKey(depsIn(deps, request), actorIn(request), keyIdIn(request), request.body),
    }),
    route({
      method: "DELETE",
      path: "/api/keys/:id",
      summary: "Revoke a key",
      access: "user",
      body: schemas.RevokeKeyRequest,
      response: common.Revoked,
      async handle(request) {
        await revokeKey(depsIn(deps, request), actorIn(request), keyIdIn(request), request.body.reason);
        return { revoked: true as const };
      },
    }),
  ];
}
