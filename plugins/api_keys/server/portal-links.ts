import { customerOf, invalid, PylonError, toIso } from "../../../runtime/plugin-kit.js";
import type { PortalLink, PortalLinkRequest } from "../../../schema/generated/key-server.js";
import type { Actor } from "../manage/actor.js";
import type { Needs } from "../manage/dependencies.js";
import { safeUrl } from "../portal/safe-url.js";
import { addLink, findVisitor, type Issued, spendLink } from "./portal-sessions.js";
import { noteOwner } from "./removals.js";

export const PORTAL_PATH = "/portal";
export const LINK_PATH = `${PORTAL_PATH}/enter`;

function readReturnUrl(text: string): string {
  const url = safeUrl(text);
  // A path would lead to this server, and not to the app.
  if (url && !url.startsWith("/")) return url;
  throw invalid(
    '"returnUrl" must be an http or https URL, such as https://app.example.com/settings, with no password.',
  );
}

export async function createPortalLink(
  deps: Needs<"config" | "sql" | "transact" | "events" | "now"> & { publicUrl: string },
  actor: Actor,
  { userId, orgId = null, returnUrl = null }: PortalLinkRequest,
): Promise<PortalLink> {
  if (deps.config.dashboard === false) {
    throw new PylonError("NOT_SUPPORTED", 'The portal is off. Take "dashboard": false out of the config.');
  }
  const asked = { userId, orgId, returnUrl: returnUrl === null ? null : readReturnUrl(returnUrl) };
  const confirmOwner = await noteOwner(deps.sql, asked);
  return deps.transact(
    async (tx) => {
      await confirmOwner(tx);
      const { visitor, token, expiresAtMs } = await addLink(tx, asked, deps.now());
      const expiresAt = toIso(expiresAtMs);
      const data = { linkId: visitor.id, expiresAt };
      await deps.events.emit(tx, [{ type: "portal.link_created", subject: null, owner: visitor, actor, data }]);
      return { url: `${deps.publicUrl}${LINK_PATH}?token=${token}`, expiresAt };
    },
    // It is that customer who asks the app for links, and so could crowd the operator's turn.
    { customer: customerOf({ tenantId: orgId, userId }) },
  );
}

/** Spends a link, and gives its session. Nothing for one that is unknown, spent or expired. */
export async function openPortalLink(
  deps: Needs<"sql" | "transact" | "events" | "now">,
  token: string,
  ip: string | undefined,
): Promise<Issued | undefined> {
  // Read first, so that a wrong token takes no write lock.
  const visitor = await findVisitor(deps.sql, "link", token, deps.now());
  if (!visitor) return undefined;
  const { id: linkId, userId, orgId } = visitor;
  return deps.transact(
    async (tx) => {
      const session = await spendLink(tx, visitor, deps.now());
      if (!session) return undefined;
      const actor = { type: "user", id: userId, ip } as const;
      await deps.events.emit(tx, [{ type: "portal.opened", subject: null, owner: visitor, actor, data: { linkId } }]);
      return session;
    },
    { customer: customerOf({ tenantId: orgId, userId }) },
  );
}
