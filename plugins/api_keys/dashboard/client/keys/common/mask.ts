import type { KeyRecord } from "../../../../../../schema/generated/keys.js";

/** A record does not hold the key's label, such as `pk_`, so the mask begins after it. */
export function masked({ keyPrefix, last4 }: KeyRecord): string {
  return `${keyPrefix}…${last4}`;
}

/** What is searched for goes into a URL, so a pasted key is cut down to its public part, or an imported one to its end. */
export function withoutSecret(typed: string): string {
  const longRun = /[\w+/=-]{32,}/.exec(typed)?.[0];
  if (!longRun || /^ak_[A-Za-z0-9]{1,40}$/.test(longRun) || !/\d|[a-z][A-Z].*[a-z][A-Z]/.test(longRun))
    return typed.trim();
  return /_([A-Za-z0-9]{8})[A-Za-z0-9]{49}$/.exec(longRun)?.[1] ?? longRun.slice(-4);
}
