import {
  denial,
  enforce,
  type Incoming,
  PylonError,
  type Route,
  type RouteRequest,
  route,
} from "../../../runtime/plugin-kit.js";
import { schemas } from "../../../schema/generated/gateway.js";
import type { KeyAuthContext } from "../rules/auth.js";
import { NO_KEY } from "../rules/denials.js";
import { parseScope, VERIFY_SCOPE } from "../rules/scopes/grants.js";
import type { Keys } from "../service/api.js";
import { INTERNAL } from "../verify/options.js";
import { checkPolicies, type PolicyCheck } from "../verify/policy-check.js";
import type { Verifier } from "../verify/verifier.js";
import { keyUseOf } from "./key-caller.js";

export const AUTHORIZE_PATH = "/api/keys/authorize";

const NEEDS_VERIFIER = `This route needs the admin token, or a key with the scope "${VERIFY_SCOPE}".`;
/** All but visible ASCII, and the two characters that the encoding and the lists use. */
const UNSAFE_IN_HEADER = /[^!-~]|[%,]/gu;

/** The organization that the caller is held to, if any. A key has shown its scope by now. */
function verifierOrgId({ caller }: RouteRequest): string | undefined {
  const { auth } = caller;
  const use = keyUseOf(caller);
  if (use) return use.key.record.orgId ?? undefined;
  if (!auth.isAdmin) enforce(denial(auth.userId === null ? "UNAUTHENTICATED" : "FORBIDDEN", NEEDS_VERIFIER));
  return undefined;
}

function headerValue(...values: readonly string[]): string {
  return values.map((value) => value.toWellFormed().replace(UNSAFE_IN_HEADER, encodeURIComponent)).join(",");
}

/** All five are always sent, so that a proxy which copies them overwrites whatever the client sent. */
function identityHeaders({
  userId,
  tenantId,
  roles,
  apiKey,
}: Pick<KeyAuthContext, "userId" | "tenantId" | "roles" | "apiKey">): Record<string, string> {
  return {
    "X-Auth-User-Id": headerValue(userId ?? ""),
    "X-Auth-Tenant-Id": headerValue(tenantId ?? ""),
    "X-Auth-Roles": headerValue(...roles),
    "X-Auth-Key-Id": headerValue(apiKey?.id ?? ""),
    "X-Auth-Scopes": headerValue(...(apiKey?.scopes ?? [])),
  };
}

/**
 * The `cors` plugin answers a preflight with 204 and no key. A proxy that asks with the client's method takes that
 * for a yes, and must then overwrite the client's headers too.
 */
export function blankIdentity({ method, path }: Incoming): Record<string, string> | undefined {
  if (method !== "OPTIONS" || path !== AUTHORIZE_PATH) return undefined;
  return identityHeaders({ userId: null, tenantId: null, roles: [], apiKey: null });
}

/** The routes for a backend or a proxy. They come before `/api/keys/:id`, which would match them too. */
export function gatewayRoutes(api: Keys, verifier: Verifier, policies: PolicyCheck | undefined): Route[] {
  return [
    route({
      method: "POST",
      path: "/api/keys/verify",
      summary: "Verify a key, for a backend in any language",
      access: { demand: () => ({ scope: VERIFY_SCOPE }) },
      credentials: ["delegated", "admin"],
      body: schemas.VerifyRequest,
      response: schemas.VerifyResult,
      handle(request) {
        const { key, ...options } = request.body;
        const asked = { ...options, [INTERNAL]: { onlyOrgId: verifierOrgId(request) } };
        return api.verify(key, asked);
      },
    }),
    route({
      method: "ALL",
      path: AUTHORIZE_PATH,
      summary: "Forward auth: check the request's own key, and name its owner in X-Auth-* headers",
      // The host resolves the key, and so logs, throttles and counts it as on any route.
      access: "anyone",
      credentials: ["delegated"],
      query: schemas.AuthorizeQuery,
      async handle({ caller, query }): Promise<Response> {
        const use = keyUseOf(caller);
        if (!use) throw new PylonError(NO_KEY.code, NO_KEY.message);
        enforce((await verifier.authorize(use, query.scope?.map(parseScope) ?? [])) ?? checkPolicies(policies, use));
        return new Response(null, { headers: identityHeaders(caller.auth as KeyAuthContext) });
      },
    }),
  ];
}
