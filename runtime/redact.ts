const PREFIXED_TOKEN = /(?<=[a-z0-9]_)[A-Za-z0-9]{40,}/g;
const PASSWORD_HASH = /\$argon2[a-z]*\$[\w$=,+/]+/g;
const URL_PASSWORD = /(?<=:\/\/[^\s:/@]{0,200}:)[^\s/@]+(?=@)/g;

/** Masks whatever has the shape of a credential, in text that came from app code or a driver. */
export function redact(text: string): string {
  return text
    .replace(PREFIXED_TOKEN, "[redacted]")
    .replace(PASSWORD_HASH, "[redacted]")
    .replace(URL_PASSWORD, "[redacted]");
}

/** A failure as text for the log. A driver's other properties are left out, since they quote row values. */
export function describeFailure(failure: unknown): string {
  if (!(failure instanceof Error)) return redact(typeof failure === "string" ? failure : `A thrown ${typeof failure}`);
  const cause = failure.cause instanceof Error ? `\nCaused by: ${failure.cause.message}` : "";
  return redact(`${failure.stack ?? failure.message}${cause}`);
}
