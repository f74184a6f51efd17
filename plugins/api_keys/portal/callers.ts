import {
  type Caller,
  type CredentialHooks,
  type Denial,
  denial,
  type Incoming,
  makeCaller,
  ownCredentials,
  readSentCredentials,
  unwrapCredential,
} from "../../../runtime/plugin-kit.js";
import { type CallerResolver, Credentials, type Origins } from "../../../runtime/server-kit.js";
import { appUserCaller } from "../http/request.js";
import type { Actor } from "../manage/actor.js";
import { NEEDS_A_PERSON } from "../rules/denials.js";
import type { KeyService } from "../service/start.js";
import { keyHeaderNames } from "../verify/key-headers.js";
import type { Visitors } from "./visitors.js";

export const NOBODY: Caller = makeCaller({}, {});

const SIGNED_OUT = denial("UNAUTHENTICATED", "You are not signed in. Sign in to the app, and try again.");
const FOREIGN_WRITE = denial("UNTRUSTED_ORIGIN", "A write needs an Origin header that names the portal's own origin.", {
  hint: 'Behind a proxy that changes the Host header, give createPortal the public "origin".',
});

const OTHER_VIEWER = denial("CONFLICT", "This page was opened for another user or organization. Load it again.");

/** The pages say whom they show, since the app's session may have moved on in another tab. */
function isForAnother(request: Incoming, { userId, tenantId }: Actor): boolean {
  const shown = request.header("x-portal-viewer");
  return shown !== undefined && shown !== [userId, tenantId].map((id) => encodeURIComponent(id ?? "")).join("/");
}

/** A route for people takes the app's word for who is calling. Any other takes a key. */
export function portalCallers(
  { finder, manage }: KeyService,
  keyHooks: CredentialHooks,
  origins: Origins,
  visitors: Visitors,
): CallerResolver {
  const pluginHeaders = keyHeaderNames(manage.config);
  const users = { anonymous: NOBODY, admin: NOBODY };
  const keys = new Credentials({ users, origins, plugins: [keyHooks], pluginHeaders });

  /** The app's own credential may be in the same headers. */
  async function carriesKey(request: Incoming): Promise<boolean> {
    const sent = readSentCredentials((name) => request.header(name), pluginHeaders);
    const candidates = [...sent.tokens.map(unwrapCredential), ...sent.candidates];
    return (await ownCredentials({ ...sent, tokens: [], candidates }, finder.isMeantAsKey)).length > 0;
  }

  return {
    async resolve(request, route): Promise<Caller | Denial> {
      if (route.access !== "user") return keys.resolve(request);
      // The app may take a key for a sign-in, and a key must never make another.
      if (await carriesKey(request)) return NEEDS_A_PERSON;
      const visitor = await visitors.of(request);
      if (!visitor) return SIGNED_OUT;
      if (isForAnother(request, visitor.access.actor)) return OTHER_VIEWER;
      return origins.isForeignWrite(request) ? FOREIGN_WRITE : appUserCaller(visitor.access);
    },
  };
}
