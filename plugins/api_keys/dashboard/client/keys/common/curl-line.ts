import type { IssuedKey } from "../../../../../../schema/generated/keys.js";

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

export function curlLine(url: string, { key, allowedOrigins }: IssuedKey): string {
  const headers = [`Authorization: Bearer ${key}`, ...(allowedOrigins ?? []).slice(0, 1).map((at) => `Origin: ${at}`)];
  return [`curl ${quoted(url)}`, ...headers.map((header) => `-H ${quoted(header)}`)].join(" \\\n  ");
}
