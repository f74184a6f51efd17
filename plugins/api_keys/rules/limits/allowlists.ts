import { isIP } from "node:net";
import ipaddr from "ipaddr.js";
import { invalid, shown } from "../../../../runtime/plugin-kit.js";

export type Range = [ipaddr.IPv4 | ipaddr.IPv6, number];

const MAPPED_PREFIX_BITS = 96;

/** Only the usual spellings: `010.0.0.1` and `10.1` mean different things to different readers. */
function parseRange(text: string): Range | undefined {
  const [, host = "", length] = /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
  if (!isIP(host)) return undefined;
  const address = ipaddr.parse(host);
  const fullBits = address.kind() === "ipv4" ? 32 : 128;
  const bits = length === undefined ? fullBits : Number(length);
  if (bits > fullBits) return undefined;
  const isMapped = address instanceof ipaddr.IPv6 && address.isIPv4MappedAddress() && bits >= MAPPED_PREFIX_BITS;
  return isMapped ? [address.toIPv4Address(), bits - MAPPED_PREFIX_BITS] : [address, bits];
}

export function parseRanges(texts: readonly string[]): Range[] {
  return texts.map(parseRange).filter((range) => range !== undefined);
}

/** Whether an address, or all of a range, lies inside one of the ranges. */
export function isWithin(text: string | undefined, ranges: readonly Range[]): boolean {
  const [address, bits = 0] = (text === undefined ? undefined : parseRange(text)) ?? [];
  return ranges.some((range) => address?.kind() === range[0].kind() && bits >= range[1] && address.match(range));
}

export function readAllowedIps(texts: string[]): string[] {
  const bad = texts.find((text) => !parseRange(text));
  if (bad === undefined) return [...new Set(texts.map((text) => text.trim()))];
  throw invalid(
    `"allowedIps" holds "${shown(bad)}". Give an address or a range, such as 203.0.113.7 or 2001:db8::/32.`,
  );
}

export function readAllowedOrigins(texts: string[]): string[] {
  const origins = texts.map((text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes("*"))
      return url.origin;
    throw invalid(`"allowedOrigins" holds "${shown(text)}". Give an exact origin, such as https://app.example.com.`);
  });
  return [...new Set(origins)];
}
