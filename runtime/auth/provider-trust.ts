// Which of an identity provider's URLs and claims are trusted.
import { isLoopbackName } from "../http/address.js";
import { truncateName } from "./user-fields.js";

type Claims = Readonly<Record<string, unknown>>;

/** Whether nobody on the network can read or change what is sent to this URL. */
export function isProtectedUrl(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, hostname } = new URL(text);
  return protocol === "https:" || (protocol === "http:" && isLoopbackName(hostname));
}

/** The address that the claims vouch for. Cognito sends `email_verified` as text. */
export function verifiedEmailOf({ email, email_verified: isVerified }: Claims): string | undefined {
  if (typeof email !== "string" || (isVerified !== true && isVerified !== "true")) return undefined;
  // Lowercasing turns the Kelvin sign into "k", which would make this someone else's address.
  return email.normalize("NFKC") === email ? email.trim().toLowerCase() : undefined;
}

export function displayNameOf({ name }: Claims): string | undefined {
  if (typeof name !== "string") return undefined;
  return truncateName(name.replace(/[\p{Cc}\p{Cs}]/gu, "").trim()) || undefined;
}
