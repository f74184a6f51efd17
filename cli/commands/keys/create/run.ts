import { invalid } from "../../../../runtime/errors.js";
import type { CreateKeyRequest } from "../../../../schema/generated/keys.js";
import type { JsonFlag, LocationFlags } from "../../../common/flags.js";
import { withKeys } from "../../../common/open-keys.js";
import { toExpiresAt } from "../flag-parsers.js";
import { printNewKey } from "../print-new-key.js";

export interface CreateFlags
  extends LocationFlags,
    JsonFlag,
    Pick<CreateKeyRequest, "name" | "description" | "metadata" | "rateLimit" | "remaining" | "refill"> {
  user?: string;
  org?: string;
  service?: string;
  publishable?: boolean;
  scope?: string[];
  tag?: string[];
  expires?: string;
  idleTimeout?: number;
  allowIp?: string[];
  allowOrigin?: string[];
}

export async function create(flags: CreateFlags): Promise<void> {
  const belongsToOrganization = flags.service !== undefined || flags.publishable;
  if ((belongsToOrganization ? flags.org : flags.user) === undefined) {
    throw invalid("A key needs an owner. Give --user <id>, or --org <id> with --service <role> or --publishable.");
  }
  const request: CreateKeyRequest = {
    name: flags.name,
    description: flags.description,
    userId: flags.user,
    orgId: flags.org,
    service: flags.service === undefined ? undefined : { role: flags.service },
    type: flags.publishable ? "publishable" : undefined,
    scopes: flags.scope,
    tags: flags.tag,
    metadata: flags.metadata,
    expiresAt: toExpiresAt(flags.expires),
    idleTimeoutSeconds: flags.idleTimeout,
    allowedIps: flags.allowIp,
    allowedOrigins: flags.allowOrigin,
    rateLimit: flags.rateLimit,
    remaining: flags.remaining,
    refill: flags.refill,
  };
  await withKeys(flags, async ({ keys }) => printNewKey(await keys.create(request), flags), { judgesScopes: true });
}
