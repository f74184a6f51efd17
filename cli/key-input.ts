import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { invalid } from "../runtime/errors.js";

const LONGEST_INPUT_BYTES = 4096;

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
    if (bytes.length > LONGEST_INPUT_BYTES) return "";
  }
  // PowerShell saves text as UTF-16.
  return bytes.toString(bytes[0] === 0xff ? "utf16le" : "utf8");
}

/** The one key on standard input. */
export async function readKey(): Promise<string> {
  const key = (await (process.stdin.isTTY ? askForKey() : readPipe())).trim();
  if (/^\S+$/.test(key)) return key;
  throw invalid("Standard input must hold one key, and nothing else.");
}
