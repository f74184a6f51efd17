import { isIP } from "node:net";
import ipaddr from "ipaddr.js";

const recentAddresses = new Map<string | undefined, string | undefined>();
const MAX_RECENT_ADDRESSES = 1000;
const LONGEST_ADDRESS = 100;
const PLAIN_IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)\.){3}(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)$/;

/** One spelling for each address: no port, brackets or zone, and IPv4 where IPv6 only wraps it. */
export function normalizeAddress(text: string | undefined): string | undefined {
  if (text === undefined || PLAIN_IPV4.test(text)) return text;
  const known = recentAddresses.get(text);
  if (known !== undefined || text.length > LONGEST_ADDRESS) return known;
  if (recentAddresses.size >= MAX_RECENT_ADDRESSES) recentAddresses.clear();
  return recentAddresses.set(text, parseAddress(text)).get(text);
}

function parseAddress(text: string): string | undefined {
  const trimmed = text.trim();
  const bare = /^\[(.+)\](?::\d+)?$/.exec(trimmed)?.[1] ?? /^([\d.]+):\d+$/.exec(trimmed)?.[1] ?? trimmed;
  const version = isIP(bare);
  if (version === 0) return undefined;
  return version === 4 ? bare : ipaddr.process(bare.replace(/%.*/, "")).toString();
}

/**
 * Each trusted proxy appends its peer to `X-Forwarded-For`, so the client is `hops` from the right. Whatever stands
 * further left is the client's own claim.
 */
export function clientAddress(
  peer: string | undefined,
  forwardedFor: string | undefined,
  hops: number,
): string | undefined {
  if (hops === 0 || forwardedFor === undefined) return normalizeAddress(peer);
  return normalizeAddress(forwardedFor.split(",").at(-hops) ?? peer);
}

/** Whether a URL's `hostname` is `localhost` or a loopback address. */
export function isLoopbackName(hostname: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|\[::1\])$/.test(hostname);
}

/** What a limit counts by. One IPv6 customer holds a whole /64. */
export function addressBucket(address: string | undefined): string {
  if (!address?.includes(":")) return address ?? "unknown";
  return ipaddr.IPv6.parse(address).parts.slice(0, 4).join(":");
}
