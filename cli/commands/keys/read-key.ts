import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { readingsOf } from "../../../plugins/api_keys/rules/keys-in-text.js";
import { unwrapCredential } from "../../../runtime/auth/header-credentials.js";
import { invalid } from "../../../runtime/errors.js";
import { ownKeysIn } from "../../../runtime/pasted-secrets.js";

const MAX_INPUT_BYTES = 4096;
/** The `API_KEY=` of an `.env` line. The lookahead tells it from a base64 key that ends in padding. */
const ENV_NAME = /^\s*(?:export\s+)?[A-Z_]*(?:KEY|TOKEN|SECRET)[A-Z_]*=(?=[^=\s])/;

/** Reads a line from the terminal, and shows nothing of it. */
function askForKey(): Promise<string> {
  const silence = new Writable({ write: (_chunk, _encoding, done): void => done() });
  const terminal = createInterface({ input: process.stdin, output: silence, terminal: true });
  process.stderr.write("Paste the key (it stays hidden): ");
  return new Promise<string>((resolve) => terminal.once("line", resolve).once("close", () => resolve(""))).finally(
    () => {
      terminal.close();
      process.stderr.write("\n");
    },
  );
}

async function readPipe(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MAX_INPUT_BYTES) return "";
  }
  // PowerShell saves text as UTF-16.
  return bytes.toString(bytes[0] === 0xff ? "utf16le" : "utf8");
}

/** The one key on standard input. A header, an `.env` line or a curl command may stand around it. */
export async function readKey(): Promise<string> {
  const text = await (process.stdin.isTTY ? askForKey() : readPipe());
  const found = new Set(readingsOf(text).flatMap((reading) => Array.from(ownKeysIn(reading), ({ key }) => key)));
  const [key = unwrapCredential(text.replace(ENV_NAME, ""))] = found;
  if (found.size > 1 || !/^\S+$/.test(key)) throw invalid("Standard input must hold one key, and nothing else.");
  return key;
}
