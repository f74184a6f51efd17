import { invalid } from "../../../../runtime/errors.js";
import type { CreateKeyRequest, IssuedKey } from "../../../../schema/generated/keys.js";
import type { KeysFlags } from "../../../shared/flags.js";
import { withKeys } from "../../../shared/open-keys.js";
import { note, print, printable, printJson } from "../../../shared/output.js";
import { deadline } from "../flag-parsers.js";
import { describeKey } from "../format.js";
import { idOf, readTarget } from "../key-argument.js";

export interface CreateFlags
  extends KeysFlags,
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

export interface RevokeFlags extends KeysFlags {
  reason?: string;
}

export interface RotateFlags extends RevokeFlags {
  grace?: number;
  expires?: string;
}

/** The key alone goes to standard output, so that `KEY=$(…)` works. */
async function reveal(issued: IssuedKey, { json }: KeysFlags): Promise<void> {
  if (json) return printJson(issued);
  note(`${describeKey(issued)}\n\nThis is the only time that the key is shown:`);
  await print(issued.key);
}

export async function create(flags: CreateFlags): Promise<void> {
  const isOrganizations = flags.service !== undefined || flags.publishable;
  if ((isOrganizations ? flags.org : flags.user) === undefined) {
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
    expiresAt: deadline(flags.expires),
    idleTimeoutSeconds: flags.idleTimeout,
    allowedIps: flags.allowIp,
    allowedOrigins: flags.allowOrigin,
    rateLimit: flags.rateLimit,
    remaining: flags.remaining,
    refill: flags.refill,
  };
  await withKeys(flags, async ({ keys }) => reveal(await keys.create(request), flags));
}

export async function rotate(argument: string, flags: RotateFlags): Promise<void> {
  const target = await readTarget(argument);
  const request = { graceSeconds: flags.grace, expiresAt: deadline(flags.expires), reason: flags.reason };
  await withKeys(flags, async ({ keys, operator }) => {
    const rotated = await keys.rotate(await idOf(operator, target), request);
    if (!flags.json) note(`The old key's last moment is ${rotated.previousKeyExpiresAt}.\n`);
    await reveal(rotated, flags);
  });
}

export async function revoke(argument: string, flags: RevokeFlags): Promise<void> {
  const target = await readTarget(argument);
  await withKeys(flags, async ({ keys, operator }) => {
    const id = await idOf(operator, target);
    await keys.revoke(id, { reason: flags.reason });
    const { name, rotatedTo } = await keys.get(id);
    await (flags.json ? printJson({ id, revoked: true, rotatedTo }) : print(printable(`Revoked ${id} (${name}).`)));
    if (rotatedTo) note(`It had been rotated to ${rotatedTo}, which this leaves as it is.`);
  });
}
