import { inspect } from "node:util";
import { PylonError } from "../../runtime/errors.js";
import { redact } from "../../runtime/redact.js";
import { printableLines } from "./output.js";

/** These replace the error's own hint, which is written for an HTTP client. */
const TERMINAL_HINTS: Partial<Record<PylonError["code"], string>> = {
  INVALID_SCOPE:
    "A scope is entity:<Entity>:read (or write, delete), fn:<function>, or one of your own, such as orders:read.\n" +
    "For an app with a manifest, `pylon-keys check` lists the entities and functions.",
  NOT_A_MEMBER: "Give --org the id (org_…) of an organization that --user belongs to.",
  USER_NOT_FOUND: "Give --user the id (usr_…) of a user, and not an email address.",
};

/** Why a command failed, for a person at a terminal. */
export function formatError(error: unknown): string {
  return printableLines(messageWithHint(error));
}

function messageWithHint(error: unknown): string {
  if (error instanceof PylonError) {
    const hint = TERMINAL_HINTS[error.code] ?? error.hint;
    return redact(`error: ${error.message}${hint === undefined ? "" : `\n${hint}`}`);
  }
  if (/^(debug|trace)$/i.test(process.env.PYLON_LOG_LEVEL ?? "")) return `error: ${formatStack(error)}`;
  const message = error instanceof Error ? error.message : inspect(error);
  return redact(`error: ${message}\nSet PYLON_LOG_LEVEL=debug to see where this came from.`);
}

/** The stack alone: an error's other properties often hold a whole request, with its credentials. */
export function formatStack(error: unknown): string {
  return redact(error instanceof Error ? (error.stack ?? error.message) : inspect(error, { depth: 0 }));
}
